//! A canal, with the distance to its wall at hand.

use osteon_core::nalgebra::{IsometryMatrix3, Point3, Vector3};
use osteon_core::{Grid, Mesh, Solid, Volume};
use osteon_mesh::MeshIndex;
use serde::{Deserialize, Serialize};

/// Distances are tabulated on a grid this fine, and further from the wall on one [`COARSE`] times as wide.
const PITCH_MM: f64 = 0.8;
const COARSE: usize = 4;
const EXACT_WITHIN_MM: f32 = 2.0;
const MARGIN_MM: f64 = 4.0;
/// Twice a whole femur.
pub(crate) const LARGEST_MM: f64 = 1000.0;
/// A larger box gets a coarser table.
const MOST_VOXELS: f64 = 16e6;

/// The plane on which the femur's neck is sawn.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct NeckCut {
    point_mm: Point3<f64>,
    normal: Vector3<f64>,
}

impl NeckCut {
    /// The plane through a point, with a normal toward the head. It is `None` if they make no plane.
    pub fn new(point: Point3<f64>, normal: Vector3<f64>) -> Option<Self> {
        let normal = normal.try_normalize(0.0)?;
        point.iter().chain(&normal).all(|x| x.is_finite()).then_some(Self { point_mm: point, normal })
    }

    /// A point on it.
    pub fn point(&self) -> Point3<f64> {
        self.point_mm
    }

    /// Its unit normal, toward the head.
    pub fn normal(&self) -> Vector3<f64> {
        self.normal.normalize()
    }

    /// How far a point lies above it.
    #[inline]
    pub fn height(&self, point: &Point3<f64>) -> f64 {
        (point - self.point_mm).dot(&self.normal())
    }
}

/// Why a solid could not be prepared.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FitError {
    /// It is empty, or too large to be in millimetres.
    #[error("a stem or a canal must be 1 to {LARGEST_MM} mm long, not {0:.3}; check its units")]
    Size(f64),
}

pub(crate) fn bounds(solid: &Solid) -> Result<[Point3<f64>; 2], FitError> {
    let [low, high] = solid.bounds().ok_or(FitError::Size(0.0))?;
    if (1.0..=LARGEST_MM).contains(&(high - low).max()) {
        Ok([low, high])
    } else {
        Err(FitError::Size((high - low).max()))
    }
}

/// The space inside the cortex, prepared for scoring stems.
#[derive(Clone, Debug)]
pub struct Canal {
    pub(crate) solid: Solid,
    pub(crate) cut: Option<NeckCut>,
    pub(crate) wall: MeshIndex,
    gaps: Volume<'static, f32>,
}

impl Canal {
    /// Prepares a canal. If it ends at a `cut`, its face there is an opening, and no wall.
    pub fn new(solid: &Solid, cut: Option<NeckCut>) -> Result<Self, FitError> {
        let [low, high] = bounds(solid)?;
        let is_open = |triangle: &[u32; 3]| {
            cut.is_some_and(|cut| triangle.iter().all(|&v| cut.height(&solid.vertices()[v as usize]) > -0.05))
        };
        let wall = Mesh::new(
            solid.vertices().to_vec(),
            solid.triangles().iter().copied().filter(|triangle| !is_open(triangle)).collect(),
        );
        let wall = MeshIndex::new(&wall.unwrap_or_default());

        let extent = (high - low).add_scalar(2.0 * MARGIN_MM);
        let pitch = PITCH_MM.max((extent.product() / MOST_VOXELS).cbrt());
        let grid = |pitch: f64| {
            let size = extent.map(|length| (length / pitch) as usize + 2);
            Grid::axial(size.into(), low - Vector3::repeat(MARGIN_MM), [pitch; 3])
                .map_err(|_| FitError::Size(extent.max()))
        };
        let (fine, coarse) = (grid(pitch)?, grid(pitch * COARSE as f64)?);
        let heights: Vec<f64> = (0..fine.size()[2]).map(|k| fine.position([0, 0, k]).z).collect();
        let stack = osteon_mesh::cut(solid, &IsometryMatrix3::identity(), &heights)
            .map_err(|_| FitError::Size(high.coords.amax()))?;
        let inside = osteon_contour::fill(&stack, &fine);
        let rough = Volume::from_fn(coarse.clone(), |index| {
            wall.distance(&coarse.position(index)).min(LARGEST_MM) as f32
        });
        let gap = |index| {
            let point = fine.position(index);
            let guess = rough.sample(&point).unwrap_or(0.0);
            let distance =
                if guess < EXACT_WITHIN_MM + pitch as f32 { wall.distance(&point) as f32 } else { guess };
            // Just above the cut, the canal goes on as it was just below.
            let below = cut
                .map(|cut| (cut, cut.height(&point)))
                .filter(|(_, height)| (-0.1..2.0 * pitch).contains(height));
            let index = below
                .and_then(|(cut, height)| fine.nearest_index(&(point - cut.normal() * (height + pitch))))
                .unwrap_or(index);
            if inside[index] { distance } else { -distance }
        };
        let gaps = Volume::from_fn(fine.clone(), gap);
        Ok(Self { solid: solid.clone(), cut, wall, gaps })
    }

    /// The distance from a point below the cut to the wall: positive inside the canal, and negative beyond it.
    ///
    /// It comes from a table, and is good to about 0.05 mm near a smooth wall.
    #[inline]
    pub fn gap(&self, point: &Point3<f64>) -> f64 {
        self.gaps.sample(point).map_or_else(|| -self.wall.distance(point), f64::from)
    }

    #[inline]
    pub(crate) fn is_below_cut(&self, point: &Point3<f64>) -> bool {
        self.cut.is_none_or(|cut| cut.height(point) < 0.0)
    }
}
