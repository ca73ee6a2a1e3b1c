//! The edges in a photograph, as lines across it meet them.

use osteon_core::nalgebra::Point2;
use osteon_core::{Mask, Volume};

pub(super) type Field = Volume<'static, f32>;

/// As shares of a strong edge's slope: the faintest edge, a clear one, and one that no shadow has.
const FAINT: f32 = 0.07;
const CLEAR: f32 = 0.25;
const RIVAL: f32 = 0.65;
/// An edge is steeper than the picture this many pixels to each side, which a soft shadow is not.
const WIDTH: usize = 4;
/// An edge's place is the median over this many lines to each side.
const NEIGHBOURS: usize = 7;

pub(super) struct Edges<'a> {
    /// How much darker than the ground each pixel is.
    contrast: &'a Field,
    strong: f32,
    /// A pixel this much brighter than the ground is a highlight.
    glint: f32,
}

fn pixel(axis: usize, line: usize, n: usize) -> [usize; 3] {
    if axis == 0 { [n, line, 0] } else { [line, n, 0] }
}

impl<'a> Edges<'a> {
    pub(super) fn new(contrast: &'a Field, glint: f32) -> Self {
        let ([columns, rows, _], edges) = (contrast.grid().size(), Self { contrast, strong: 0.0, glint });
        let mut slopes: Vec<f32> = (0..rows * columns)
            .map(|n| edges.slope(0, n / columns, n % columns).hypot(edges.slope(1, n % columns, n / columns)))
            .collect();
        slopes.sort_by(f32::total_cmp);
        // A stem's outline is about as long as the picture's two sides.
        Self { strong: slopes[slopes.len() - (rows + columns) / 2], ..edges }
    }

    /// The slope along a line, averaged with the lines beside it.
    fn slope(&self, axis: usize, line: usize, n: usize) -> f32 {
        let size = self.contrast.grid().size();
        let at = |line: usize, n: usize| {
            self.contrast[pixel(axis, line.min(size[1 - axis] - 1), n.min(size[axis] - 1))]
        };
        (line.saturating_sub(2)..=line + 2)
            .map(|line| at(line, n + 1) - at(line, n.saturating_sub(1)))
            .sum::<f32>()
            / 10.0
    }

    /// The axis that runs across a long thing, and where each line along it first and last meets the mask.
    fn spans(mask: &Mask) -> (usize, Vec<Option<[usize; 2]>>) {
        let size = mask.grid().size();
        let along = |axis: usize| {
            let span = |line| {
                Some([
                    (0..size[axis]).position(|n| mask[pixel(axis, line, n)])?,
                    (0..size[axis]).rposition(|n| mask[pixel(axis, line, n)])?,
                ])
            };
            (axis, (0..size[1 - axis]).map(span).collect::<Vec<_>>())
        };
        [0, 1]
            .map(along)
            .into_iter()
            .max_by_key(|(_, spans)| spans.iter().flatten().count())
            .unwrap_or_default()
    }

    /// The mean slope of a mask's outline, and the share of it that is clear. Where a strong edge or a highlight lies
    /// further out, it counts for nothing.
    pub(super) fn judge(&self, mask: &Mask) -> (f32, f32) {
        let (axis, spans) = Self::spans(mask);
        let (mut total, mut clear, mut count) = (0.0, 0.0, 1e-9);
        for (line, [first, last]) in
            spans.into_iter().enumerate().filter_map(|(line, span)| Some((line, span?)))
        {
            let steepness = |n: usize| self.slope(axis, line, n).abs();
            for (pair, mut beyond) in [
                ([first, first.saturating_sub(1)], 0..first.saturating_sub(WIDTH)),
                ([last, last + 1], last + WIDTH..mask.grid().size()[axis]),
            ] {
                let rival = beyond.any(|n| {
                    steepness(n) > RIVAL * self.strong || self.contrast[pixel(axis, line, n)] < -self.glint
                });
                let slope = if rival { 0.0 } else { (steepness(pair[0]) + steepness(pair[1])) / 2.0 };
                (total, clear, count) =
                    (total + slope, clear + f32::from(slope > CLEAR * self.strong), count + 1.0);
            }
        }
        (total / count, clear / count)
    }

    /// The outline through the outermost edges within a mask, if nearly every line along the stem has two.
    pub(super) fn outermost(&self, mask: &Mask, noise: f32) -> Option<Vec<Point2<f64>>> {
        let (axis, spans) = Self::spans(mask);
        let ends = |(line, span): (usize, Option<[usize; 2]>)| {
            let ridge = |n: usize| {
                let here = self.slope(axis, line, n);
                let [before, after] = [n.saturating_sub(WIDTH), n + WIDTH]
                    .map(|other| (here - self.slope(axis, line, other)) * here.signum());
                // The foot of a shadow's ramp stands out on one side alone.
                ((before + after) / 2.0).min(2.5 * before.min(after))
            };
            let steepness = |n: usize| self.slope(axis, line, n).abs();
            let is_edge = |&n: &usize| {
                ridge(n).min(steepness(n)) > (FAINT * self.strong).max(1.5 * noise)
                    && (n.saturating_sub(WIDTH)..=n + WIDTH).all(|other| steepness(other) <= steepness(n))
            };
            let mut edges = (span?[0].saturating_sub(2)..=span?[1] + 2).filter(is_edge);
            Some([edges.next()?, edges.next_back()?])
        };
        let found: Vec<Option<[usize; 2]>> = spans.into_iter().enumerate().map(ends).collect();
        let usual = |line: usize, side: usize| {
            let mut near: Vec<usize> = found
                [line.saturating_sub(NEIGHBOURS)..found.len().min(line + NEIGHBOURS + 1)]
                .iter()
                .flatten()
                .map(|ends| ends[side])
                .collect();
            near.sort_unstable();
            let [x, y, _] = pixel(axis, line, *near.get(near.len() / 2).filter(|_| near.len() > NEIGHBOURS)?);
            Some(Point2::new(x as f64, y as f64))
        };
        let steady: Vec<_> =
            (0..found.len()).filter_map(|line| Some((line, usual(line, 0)?, usual(line, 1)?))).collect();
        let whole = 10 * steady.len() > 9 * (steady.last()?.0 - steady.first()?.0);
        whole
            .then(|| steady.iter().map(|ends| ends.1).chain(steady.iter().rev().map(|ends| ends.2)).collect())
    }
}
