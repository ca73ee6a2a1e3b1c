//! `plan.json`.

use osteon_core::nalgebra::{Matrix4, Point3};
use osteon_core::{Side, Warning};
use osteon_fitness::NeckCut;
use osteon_implant::{StemLabel, StemParameters};
use osteon_planning::{Candidate, FemurMeasures, Placement, Plan, StemFit, Unavailable};
use serde::{Deserialize, Serialize};

pub(crate) const FORMAT: &str = "osteon-plan";
pub(crate) const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(crate) struct PlanFile {
    pub(crate) femur: FemurMeasures,
    pub(crate) neck_cut: NeckCut,
    pub(crate) stem: Option<StemEntry>,
    pub(crate) verdict: String,
    pub(crate) unavailable: Unavailable,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) fit: Option<StemFit>,
    pub(crate) alternatives: Vec<Candidate>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StemEntry {
    #[serde(flatten)]
    pub(crate) label: StemLabel,
    pub(crate) head_length_mm: f64,
    pub(crate) stem_to_patient: [[f64; 4]; 4],
    pub(crate) definition: Definition,
}

/// What rebuilds a stem, beside its mesh in the folder.
#[derive(Serialize, Deserialize)]
pub(crate) struct Definition {
    pub(crate) parameters: Option<StemParameters>,
    pub(crate) head_center_mm: Point3<f64>,
    pub(crate) neck_shaft_angle_deg: f64,
    pub(crate) head_lengths_mm: Vec<f64>,
    pub(crate) side: Option<Side>,
}

impl PlanFile {
    pub(crate) fn of(plan: &Plan) -> Self {
        Self {
            femur: plan.femur.clone(),
            neck_cut: plan.neck_cut,
            stem: plan.placement.as_ref().map(StemEntry::of),
            verdict: plan.verdict.clone(),
            unavailable: plan.unavailable.clone(),
            warnings: plan.warnings.clone(),
            fit: plan.placement.as_ref().map(|placement| placement.fit.clone()),
            alternatives: plan.candidates.clone(),
        }
    }
}

impl StemEntry {
    fn of(placement: &Placement) -> Self {
        let (stem, matrix): (_, Matrix4<f64>) = (&placement.stem, placement.stem_to_patient.to_homogeneous());
        Self {
            label: stem.label().clone(),
            head_length_mm: placement.head_length_mm,
            // Columns of the transpose are rows.
            stem_to_patient: matrix.transpose().into(),
            definition: Definition {
                parameters: stem.parameters().cloned(),
                head_center_mm: stem.head_center(0.0),
                neck_shaft_angle_deg: stem.neck_shaft_angle_deg(),
                head_lengths_mm: stem.head_lengths_mm().to_vec(),
                side: stem.side(),
            },
        }
    }
}
