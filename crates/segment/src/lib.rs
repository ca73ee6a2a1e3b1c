//! From a volume to the voxels of a bone.
//!
//! ```
//! use osteon_core::{Side, with_volume};
//! use osteon_phantom::{Hip, Scanner};
//!
//! let scan = Hip::default().scan(&Scanner::default())?;
//! let hip = with_volume!(scan, |volume| osteon_segment::segment_hip(volume))?;
//! assert_eq!(hip.side, Side::Left);
//! assert!((hip.head_center - Hip::default().head_center()).norm() < 1.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bone;
mod components;
mod filter;
mod hip;
mod min_cut;

pub use bone::{BONE_HU, isolate_bone};
pub use components::{Component, Components};
pub use hip::{HipError, HipOptions, HipSegmentation, segment_hip, segment_hip_with};
