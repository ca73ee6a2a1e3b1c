use osteon_fitness::FitOptions;
use osteon_implant::Catalogue;
use osteon_segment::HipOptions;

use crate::PlanError;

/// Options of [`plan_with`](crate::plan_with).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlanOptions {
    /// Which femur to take.
    pub hip: HipOptions,
    /// The stems to choose from. The default is [`Catalogue::generic`].
    pub catalogue: Option<Catalogue>,
    /// How far a seated stem may press into the cortex. The default is 0.5 mm, about what a broach takes.
    pub penetration_mm: f64,
    /// What counts as contact.
    pub fit: FitOptions,
    /// What a millimetre of mean gap costs in the ranking, beside 1 for a millimetre of head shift. The default is 3.
    pub gap_weight: f64,
    /// What a degree of tilt from the shaft costs. The default is 0.5.
    pub tilt_weight: f64,
    /// A stem whose head ends further than this from the natural one does not fit. The default is 15 mm.
    pub max_head_shift_mm: f64,
}

impl Default for PlanOptions {
    fn default() -> Self {
        Self {
            hip: HipOptions::default(),
            catalogue: None,
            penetration_mm: 0.5,
            fit: FitOptions::default(),
            gap_weight: 3.0,
            tilt_weight: 0.5,
            max_head_shift_mm: 15.0,
        }
    }
}

impl PlanOptions {
    pub(crate) fn check(&self) -> Result<(), PlanError> {
        let limits = [
            ("the allowed penetration in mm", self.penetration_mm, [0.0, 3.0]),
            ("the contact distance in mm", self.fit.contact_mm, [0.0, 5.0]),
            ("the gap's weight", self.gap_weight, [0.0, 1000.0]),
            ("the tilt's weight", self.tilt_weight, [0.0, 1000.0]),
            ("the largest head shift in mm", self.max_head_shift_mm, [1.0, 100.0]),
        ];
        let broken = limits.into_iter().find(|(_, value, range)| !(range[0]..=range[1]).contains(value));
        broken.map_or(Ok(()), |(name, value, range)| Err(PlanError::Option { name, value, range }))
    }
}
