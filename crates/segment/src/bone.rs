//! All the bone of a CT.

use osteon_core::{Volume, Voxel};

use crate::Components;

/// The level of a bone's surface: above muscle and most vessels, and below all but the thinnest cortex.
pub const BONE_HU: f32 = 200.0;
/// Every bone has some cortex this dense.
const CORTEX_HU: f32 = 400.0;
/// The smallest bones outside the ear are about this large.
const LEAST_MM3: f64 = 100.0;

/// A CT in which only bone lies above [`BONE_HU`]: specks, and parts that have no cortex, are lowered to that level.
///
/// It keeps the values near bone, so that an outline at that level is still placed between pixels.
pub fn isolate_bone<T: Voxel>(ct: &Volume<T>) -> Volume<'static, i16> {
    let mut values = ct.map(|value| value.to_f32().ceil() as i16);
    let parts = Components::of(&values.map(|value| f32::from(value) > BONE_HU));
    let mut dense = vec![false; parts.len()];
    parts.runs().for_each(|(part, run)| {
        dense[part] |= values.values()[run].iter().any(|&value| f32::from(value) > CORTEX_HU)
    });
    for (part, run) in parts.runs() {
        if !dense[part] || parts.list()[part].volume_mm3 < LEAST_MM3 {
            values.values_mut()[run].fill(BONE_HU as i16);
        }
    }
    values
}
