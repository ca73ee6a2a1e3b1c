//! The method of Kim et al. It differs from the paper in three ways. Markers are projected, not rendered and found
//! again. Both senses of the principal axis are tried. And the answer is checked by a fit of all six degrees of freedom.

use std::f64::consts::PI;

use osteon_core::Camera;
use osteon_core::nalgebra::{Point3, Rotation2, Rotation3, Vector2, Vector3};
use rayon::prelude::*;

use super::scene::{GATE_MM, Scene};
use super::{MarkerOptions, accept};
use crate::motion::{Body, Motion, moved};
use crate::{Bead, Method, Pair, RegisterError, Registration, Spot, Stop};

const MOST_MARKERS_IN_ALL: f64 = 2e7;

/// The markers as seen from a grid of directions about one camera. It is made before surgery, and searched in it.
///
/// It finds no depth: the markers keep the distance from the source that the camera gives them. Every marker must
/// show, and no false one.
///
/// ```
/// # use osteon_core::{Camera, Radiograph, Volume};
/// use osteon_register2d3d::{ViewTable, find_beads, find_spots};
///
/// # fn example(ct: &Volume<i16>, xray: &Radiograph, start: &Camera) -> Result<(), Box<dyn std::error::Error>> {
/// let table = ViewTable::new(&find_beads(ct), start, 20.0, 0.5)?;
/// let found = table.register(&find_spots(xray), &Default::default())?;
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
pub struct ViewTable {
    beads: Vec<Bead>,
    camera: Camera,
    views: Vec<(Motion, Pattern)>,
}

/// Markers in a picture that is turned to have their centroid in its middle, and their principal axis along x.
#[derive(Clone, Debug)]
struct Pattern {
    from_camera: Rotation3<f64>,
    points: Vec<Vector2<f64>>,
}

impl Pattern {
    fn of(rays: &[Vector3<f64>]) -> Self {
        let middle: Vector3<f64> = rays.iter().map(Vector3::normalize).sum();
        let aim = Rotation3::rotation_between(&middle, &Vector3::z()).unwrap_or_default();
        let flat: Vec<_> = rays.iter().map(|ray| aim * ray).map(|ray| ray.xy() / ray.z).collect();
        let moments: Vector2<f64> =
            flat.iter().map(|p| Vector2::new(p.x * p.x - p.y * p.y, 2.0 * p.x * p.y)).sum();
        let angle = -moments.y.atan2(moments.x) / 2.0;
        let points = flat.iter().map(|point| Rotation2::new(angle) * point).collect();
        Self { from_camera: Rotation3::new(Vector3::z() * angle) * aim, points }
    }

    fn misfit(&self, other: &Self, sense: f64) -> f64 {
        let nearest = |point: &Vector2<f64>| {
            other.points.iter().map(|p| (p - point * sense).norm_squared()).fold(f64::MAX, f64::min)
        };
        self.points.iter().map(nearest).sum()
    }
}

impl ViewTable {
    /// Views over `range_deg` in two angles, `step_deg` apart. The paper has 20 degrees, and steps of 0.5 to 1.5.
    pub fn new(
        beads: &[Bead],
        camera: &Camera,
        range_deg: f64,
        step_deg: f64,
    ) -> Result<Self, RegisterError> {
        let side = (range_deg / step_deg).round().max(1.0);
        if !(step_deg > 0.0
            && (0.0..=360.0).contains(&range_deg)
            && side * side * beads.len() as f64 <= MOST_MARKERS_IN_ALL)
        {
            return Err(RegisterError::Input(
                "the table needs a range of 0 to 360 degrees, a positive step, and at most 20 million markers in all",
            ));
        }
        if beads.len() < 4 {
            return Err(RegisterError::TooFewBeads(beads.len()));
        }
        let body = Body::new(beads.iter().map(|bead| camera.patient_to_camera() * bead.center).collect());
        if !body.points.iter().all(|point| point.z > 0.0) {
            return Err(RegisterError::OutOfView(0));
        }
        let angle = |n: usize| ((n as f64 - (side - 1.0) / 2.0) * step_deg).to_radians();
        let side = side as usize;
        let view = |n: usize| {
            let tilt = Motion::rotation_wrt_point(
                Rotation3::from_euler_angles(angle(n % side), angle(n / side), 0.0),
                body.center,
            );
            let rays: Vec<_> = body.points.iter().map(|point: &Point3<f64>| (tilt * point).coords).collect();
            (tilt, Pattern::of(&rays))
        };
        Ok(Self {
            beads: beads.to_vec(),
            camera: *camera,
            views: (0..side * side).into_par_iter().map(view).collect(),
        })
    }

    /// How many views it has.
    pub fn view_count(&self) -> usize {
        self.views.len()
    }

    /// The view that best matches an X-ray's spots, once it is aligned with them in the plane.
    pub fn register(&self, spots: &[Spot], options: &MarkerOptions) -> Result<Registration, RegisterError> {
        let scene = Scene::new(&self.beads, &[(self.camera, spots)])?;
        let seen = Pattern::of(
            &spots.iter().map(|spot| self.camera.intrinsics().direction(&spot.center)).collect::<Vec<_>>(),
        );
        let tries = self.views.iter().flat_map(|view| [(view, 1.0), (view, -1.0)]);
        let (_, (tilt, pattern), sense) = tries
            .map(|(view, sense)| (view.1.misfit(&seen, sense), view, sense))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .expect("a table has a view");
        let flip = Rotation3::new(Vector3::z() * if sense < 0.0 { PI } else { 0.0 });
        let turn =
            Motion::from_parts(Default::default(), seen.from_camera.inverse() * flip * pattern.from_camera);
        let pose = self.camera.patient_to_camera();
        let motion = pose.inverse() * turn * tilt * pose;

        let checked = scene.refine(0, motion, 4.0 * GATE_MM);
        let checked = accept(&scene, checked.as_ref()).map_err(|_| {
            RegisterError::NoMatch(format!(
                "no view of the table puts its {} markers on the {} spots; this method needs them all, and a start within the table's range",
                self.beads.len(),
                spots.len()
            ))
        })?;
        let camera = moved(&self.camera, &motion);
        let error = motion.inverse() * checked.motion;
        let step = (error.rotation.scaled_axis() * scene.body.radius)
            .iter()
            .chain(&(error * scene.body.center - scene.body.center))
            .copied()
            .collect::<Vec<_>>();
        let step = osteon_core::nalgebra::Vector6::from_vec(step);
        let uncertainty = scene.body.uncertainty(&(checked.covariance + step * step.transpose()), &camera);
        let pairs = checked
            .pairs
            .iter()
            .map(|pair| Pair { residual_px: scene.residual(pair, &motion).0.norm(), ..*pair });
        let result = Registration::new(
            vec![camera],
            Method::ViewTable,
            uncertainty,
            Stop::TableSearched,
            options.max_error_mm,
        )?;
        Ok(result.with_pairs(pairs.collect()))
    }
}
