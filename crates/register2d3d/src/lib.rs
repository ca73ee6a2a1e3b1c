//! A CT's pose in one or more X-rays, after Kim, Park, Hong and Shin, "Fast Marker-based Registration of 3D CT and 2D
//! X-ray Fluoroscopy Images".
//!
//! [`register_markers`] pairs the [beads](find_beads) of a CT with the [spots](find_spots) of an X-ray, and needs no
//! guess. [`register_intensity`] needs no markers, but a rough start. [`ViewTable`] is the paper's method.
//! Each checks its answer, and gives an error in place of a pose that it cannot vouch for.
//!
//! ```
//! use osteon_core::nalgebra::Isometry3;
//! use osteon_core::{Camera, ndarray::Array2, with_volume};
//! use osteon_phantom::{Fluoroscope, Head, Scanner, beads};
//! use osteon_register2d3d::{find_beads, find_spots, register_markers};
//!
//! let head = Head::default().scan(&Scanner::with_spacing([1.5; 3]))?;
//! let places = with_volume!(head, |volume| beads::scatter(volume, 11, 1));
//! let ct = with_volume!(head, |volume| beads::implant(volume, &places, 3.0));
//! let machine = Fluoroscope::default();
//! let truth = machine.random_camera(ct.grid().center(), 1);
//! let xray = machine.expose(Array2::zeros((700, 700)), &truth, &places, 1);
//!
//! let unplaced = Camera::new(*truth.intrinsics(), Isometry3::identity())?;
//! let found = register_markers(&find_beads(&ct), &[(unplaced, &find_spots(&xray))])?;
//! assert!(found.cameras[0].mean_distance(&truth, &places) < 1.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod beads;
mod error;
mod fit;
mod intensity;
mod markers;
mod motion;
mod plane;
mod result;
mod spots;

pub use beads::{Bead, BeadOptions, find_beads, find_beads_with};
pub use error::RegisterError;
pub use intensity::{IntensityOptions, register_intensity, register_intensity_with};
pub use markers::{MarkerOptions, ViewTable, register_markers, register_markers_with};
pub use result::{Method, Pair, Registration, Stop, Uncertainty};
pub use spots::{Spot, find_spots};
