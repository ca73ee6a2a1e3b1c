use osteon_core::nalgebra::Vector2;
use osteon_core::{ContourError, ContourSlice, ContourStack};

use crate::polygon::{centroid, signed_area};

/// Shifts each slice in its plane so that its largest outline has its centroid over the first slice's.
///
/// Han, Seong and Hong do this to filmed slices, whose places on the film are arbitrary. It bends a true scan.
pub fn align_centroids(stack: &ContourStack) -> Result<ContourStack, ContourError> {
    let center = |slice: &ContourSlice| {
        centroid(
            slice.outlines().iter().max_by(|a, b| signed_area(a).abs().total_cmp(&signed_area(b).abs()))?,
        )
    };
    let target = stack.slices().iter().find_map(center);
    stack.map_outlines(|slice| {
        let shift = target.zip(center(slice)).map_or_else(Vector2::zeros, |(target, own)| target - own);
        slice.outlines().iter().map(|outline| outline.iter().map(|point| point + shift).collect()).collect()
    })
}
