//! The outline of a stem in a photograph.
//!
//! First the level is sought whose outline is sharpest, which leaves out a hard shadow. If a soft shadow is as dark as
//! the metal, or a highlight reaches its edge, no level will do. The outermost edges are then followed.

use osteon_core::nalgebra::{Matrix6, Point2, Point3, Vector6};
use osteon_core::ndarray::{Array2, ArrayView2, Zip};
use osteon_core::{Grid, Mask, Volume};
use osteon_segment::Components;

use super::edges::{Edges, Field};

/// Larger pictures are averaged down to about this many pixels a side.
const WORKING_SIDE: usize = 1400;
const LEVELS: u32 = 14;
/// A level will do if this share of its outline is a clear edge.
const CLEAR_SHARE: f32 = 0.93;
/// Parts this near, as a share of the picture's long side, are one thing that a highlight has split.
const NEAR: f64 = 0.015;

pub(super) struct Silhouette {
    /// In pixels, with y up.
    pub(super) outlines: Vec<Vec<Point2<f64>>>,
    /// Whether faint edges had to be followed.
    pub(super) faint: bool,
}

/// The error says what is wrong with the picture.
pub(super) fn find(picture: ArrayView2<f32>) -> Result<Silhouette, &'static str> {
    let factor = picture.nrows().max(picture.ncols()).div_ceil(WORKING_SIDE).max(1);
    let (rows, columns) = (picture.nrows() / factor, picture.ncols() / factor);
    if rows.min(columns) < 16 || !picture.iter().all(|value| value.is_finite()) {
        return Err("it is too small");
    }
    let small = Zip::from(picture.exact_chunks((factor, factor))).map_collect(|block| block.sum());
    let (ground, noise) = ground(&small).ok_or("its ground is not plain")?;
    let grid = Grid::axial([columns, rows, 1], Point3::origin(), [1.0; 3]).map_err(|_| "it is too small")?;
    let contrast = Volume::from_fn(grid, |[x, y, _]| {
        (ground(x, rows - 1 - y) - f64::from(small[[rows - 1 - y, x]])) as f32
    });
    let mut sorted = contrast.values().to_vec();
    sorted.sort_by(f32::total_cmp);
    let (bright, dark) = (-sorted[sorted.len() / 200], sorted[sorted.len() - 1 - sorted.len() / 200]);
    let (contrast, depth) =
        (if dark >= bright { contrast } else { contrast.map(|value| -value) }, dark.max(bright));
    if f64::from(depth) <= (6.0 * noise).max(0.08 * ground(columns / 2, rows / 2).abs()) {
        return Err("nothing stands out from the ground");
    }

    let least = (4.0 * noise as f32).max(0.1 * depth);
    let edges = Edges::new(&contrast, 1.5 * least);
    let tried =
        (2..LEVELS).map(|n| depth * n as f32 / LEVELS as f32).filter(|&level| level > least).map(|level| {
            let (mask, share) = largest(&contrast, level);
            (edges.judge(&mask), level, mask, share)
        });
    let ((sharpness, clear), level, mask, share) =
        tried.max_by(|a, b| a.0.0.total_cmp(&b.0.0)).ok_or("nothing stands out from the ground")?;
    let by_level = clear > CLEAR_SHARE && sharpness > 0.05 * depth;
    let (mask, share) = if by_level { (mask, share) } else { largest(&contrast.map(f32::abs), least) };
    if (0..columns).any(|x| mask[[x, 0, 0]] || mask[[x, rows - 1, 0]])
        || (0..rows).any(|y| mask[[0, y, 0]] || mask[[columns - 1, y, 0]])
    {
        return Err("the stem or its shadow runs out of the picture");
    }
    if share < 0.7 {
        return Err("it shows more than one thing");
    }
    if !by_level {
        // A hard shadow has an edge of its own, until the ground is made as dark.
        let shade = hard_shadow(&contrast, &mask, [least, level], 0.06 * depth);
        let levelled =
            contrast.map(|value| if value < -1.5 * least { value + shade } else { value.max(shade) });
        let edges = Edges::new(if shade > 0.0 { &levelled } else { &contrast }, 1.5 * least);
        let outline =
            edges.outermost(&mask, noise as f32).ok_or("its edges are blurred, or lost in shadow")?;
        return Ok(Silhouette { outlines: vec![outline], faint: true });
    }
    let alone = Volume::from_fn(contrast.grid().clone(), |index| {
        if mask[index] { contrast[index] } else { contrast[index].min(level) }
    });
    let stack = osteon_contour::trace(&alone, level.into()).map_err(|_| "it is too large")?;
    Ok(Silhouette { outlines: stack.slices()[0].outlines().to_vec(), faint: false })
}

/// The darkness of a broad, even shadow among the pixels between two levels, or zero.
fn hard_shadow(contrast: &Field, mask: &Mask, [low, high]: [f32; 2], evenness: f32) -> f32 {
    let all = || contrast.values().iter().zip(mask.values()).filter(|pair| *pair.1).map(|pair| *pair.0);
    let mut between: Vec<f32> = all().filter(|value| (low..high).contains(value)).collect();
    between.sort_by(f32::total_cmp);
    let usual = between.get(between.len() / 2).copied().unwrap_or(0.0);
    let even = between.iter().filter(|value| (*value - usual).abs() < evenness).count();
    if 2 * even > between.len() && 10 * even > all().count() { usual } else { 0.0 }
}

/// The quadratic that fits the picture's rim, which follows uneven light, and the noise about it.
fn ground(picture: &Array2<f32>) -> Option<(impl Fn(usize, usize) -> f64 + Sync + use<>, f64)> {
    let (rows, columns) = picture.dim();
    let terms = move |x: usize, y: usize| {
        let (u, v) = (x as f64 / columns as f64 - 0.5, y as f64 / rows as f64 - 0.5);
        Vector6::new(1.0, u, v, u * u, u * v, v * v)
    };
    let on_rim =
        |(y, x): (usize, usize)| 12 * x.min(columns - 1 - x) < columns || 12 * y.min(rows - 1 - y) < rows;
    let rim: Vec<_> = picture
        .indexed_iter()
        .filter(|(index, _)| on_rim(*index))
        .step_by(7)
        .map(|((y, x), &value)| (terms(x, y), f64::from(value)))
        .collect();
    let (mut fit, mut noise) = (Vector6::zeros(), f64::INFINITY);
    for _ in 0..5 {
        let plain = rim.iter().filter(|(terms, value)| (terms.dot(&fit) - value).abs() <= 3.0 * noise);
        let (normal, pull) = plain
            .fold((Matrix6::identity() * 1e-9, Vector6::zeros()), |(normal, pull), (terms, value)| {
                (normal + terms * terms.transpose(), pull + terms * *value)
            });
        fit = normal.cholesky()?.solve(&pull);
        let mut errors: Vec<f64> = rim.iter().map(|(terms, value)| (terms.dot(&fit) - value).abs()).collect();
        errors.sort_by(f64::total_cmp);
        noise = 1.48 * errors.get(errors.len() / 2)? + 1e-6 * fit[0].abs();
    }
    Some((move |x, y| terms(x, y).dot(&fit), noise))
}

/// The largest thing above a level, without specks, and its share of all that is above it.
fn largest(contrast: &Field, level: f32) -> (Mask, f64) {
    let (parts, [columns, rows, _]) =
        (Components::of(&contrast.map(|value| value > level)), contrast.grid().size());
    let most = parts.list().iter().map(|part| part.voxels).max().unwrap_or(0);
    let solid = parts.select(|n| 100 * parts.list()[n].voxels >= most);
    // Things are grouped on cells as wide as the gap that may part them.
    let cell = ((columns.max(rows) as f64 * NEAR) as usize).max(1);
    let Ok(cells) =
        Grid::axial([columns.div_ceil(cell) + 1, rows.div_ceil(cell) + 1, 1], Point3::origin(), [1.0; 3])
    else {
        return (solid, 0.0);
    };
    let mut near = Volume::from_fn(cells.clone(), |_| false);
    for [x, y, _] in (0..columns * rows).filter(|&n| solid.values()[n]).map(|n| solid.grid().index(n)) {
        (0..4).for_each(|corner| {
            near.values_mut()[cells.offset([x / cell + corner % 2, y / cell + corner / 2, 0])] = true
        });
    }
    let groups = Components::of(&near);
    let main = (0..groups.list().len()).max_by_key(|&n| groups.list()[n].voxels);
    let near = groups.select(|n| Some(n) == main);
    let mask =
        Volume::from_fn(solid.grid().clone(), |[x, y, _]| solid[[x, y, 0]] && near[[x / cell, y / cell, 0]]);
    let count = |mask: &Mask| mask.values().iter().filter(|&&set| set).count() as f64;
    let share = count(&mask) / count(&solid).max(1.0);
    (mask, share)
}
