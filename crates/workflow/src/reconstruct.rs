//! From a scan to a solid.

use osteon_contour::{TraceError, TraceOptions, trace_with};
use osteon_core::{ContourStack, Progress, Scan, Silent, with_volume};
use osteon_tiling::{TileError, TileOptions, Tiling};

use crate::NotCt;

/// An anatomy that is found with no tuning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preset {
    /// All bone of a CT, without specks.
    Bone,
}

/// Options of [`reconstruct_with`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReconstructOptions {
    /// What to take. The default is [`Preset::Bone`].
    pub target: Target,
    /// How far outlines may be simplified. The default is a quarter of a pixel.
    pub tolerance_mm: Option<f64>,
}

/// What a solid is made of.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// An anatomy.
    Preset(Preset),
    /// All that lies above a value.
    Above(f64),
}

impl Default for ReconstructOptions {
    fn default() -> Self {
        Self { target: Target::Preset(Preset::Bone), tolerance_mm: None }
    }
}

/// Why a scan gave no solid.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages say what the fields are")]
pub enum ReconstructError {
    /// The preset needs a CT.
    #[error("the bone preset does not suit it: {0}; give a threshold")]
    NotCt(#[from] NotCt),
    /// Nothing passes the threshold.
    #[error("nothing lies above {level}: the values run from {} to {}", range[0], range[1])]
    Empty { level: f64, range: [f32; 2] },
    /// The preset found nothing.
    #[error("no bone was found; give a threshold")]
    NotFound,
    /// Tracing failed.
    #[error(transparent)]
    Trace(#[from] TraceError),
    /// Tiling failed.
    #[error(transparent)]
    Tile(#[from] TileError),
}

/// The bone of a CT, as a valid solid.
pub fn reconstruct(scan: &Scan) -> Result<Tiling, ReconstructError> {
    reconstruct_with(scan, &ReconstructOptions::default(), &Silent)
}

/// [`reconstruct`], with options and progress. The warnings start with the scan's.
pub fn reconstruct_with(
    scan: &Scan,
    options: &ReconstructOptions,
    progress: &dyn Progress,
) -> Result<Tiling, ReconstructError> {
    let mut tile = TileOptions::default();
    // Voxels that do not touch are apart.
    tile.bridge_steps = 0.0;
    Ok(osteon_tiling::tile_with(&outline(scan, options, progress)?, &tile, progress)?)
}

/// The contours that [`reconstruct_with`] tiles.
pub fn outline(
    scan: &Scan,
    options: &ReconstructOptions,
    progress: &dyn Progress,
) -> Result<ContourStack, ReconstructError> {
    let [width, height, _] = scan.grid().spacing();
    let mut trace = TraceOptions::default();
    trace.tolerance_mm = options.tolerance_mm.unwrap_or(width.min(height) / 4.0);
    let (stack, doubt) = match options.target {
        Target::Above(level) => {
            (with_volume!(scan, |volume| trace_with(volume, level, &trace, progress))?, None)
        }
        Target::Preset(Preset::Bone) => {
            let doubt = crate::suitability::check_ct(scan)?;
            let bone = with_volume!(scan, |volume| osteon_segment::isolate_bone(volume));
            (trace_with(&bone, f64::from(osteon_segment::BONE_HU) + 0.5, &trace, progress)?, doubt)
        }
    };
    match options.target {
        _ if stack.point_count() > 0 => Ok(stack.with_warnings(scan.warnings().iter().cloned().chain(doubt))),
        Target::Above(level) => Err(ReconstructError::Empty { level, range: scan.value_range() }),
        Target::Preset(_) => Err(ReconstructError::NotFound),
    }
}
