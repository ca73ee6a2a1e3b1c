//! Cutting, measuring and querying triangle meshes.
//!
//! ```
//! use osteon_core::nalgebra::{self, point};
//! use osteon_mesh::MeshIndex;
//!
//! let ball = osteon_phantom::shapes::sphere(point![0.0, 0.0, 0.0], 10.0, 64)?;
//! let index = MeshIndex::new(&ball);
//! assert!((index.signed_distance(&point![3.0, 0.0, 0.0]) + 7.0).abs() < 0.05);
//! # Ok::<(), osteon_core::MeshError>(())
//! ```

mod cut;
mod index;
mod sample;

pub use cut::{cut, section};
pub use index::MeshIndex;
pub use sample::sample_surface;
