//! Connected parts of a mask, found on its runs of voxels.

use std::ops::Range;

use osteon_core::internal::DisjointSets;
use osteon_core::nalgebra::{Point3, Vector3};
use osteon_core::{Grid, Mask, Volume};
use rayon::prelude::*;

/// The parts of a mask whose voxels share faces, numbered in the order of their first voxels.
///
/// Time is linear in the voxels, and memory in the runs along rows.
#[derive(Clone, Debug)]
pub struct Components {
    grid: Grid,
    runs: Vec<Range<u32>>,
    labels: Vec<u32>,
    list: Vec<Component>,
}

/// One of the [`Components`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Component {
    /// How many voxels it has.
    pub voxels: usize,
    /// Its volume.
    pub volume_mm3: f64,
    /// The mean position of its voxels.
    pub centroid: Point3<f64>,
}

impl Components {
    /// Finds the parts.
    pub fn of(mask: &Volume<bool>) -> Self {
        let grid = mask.grid().clone();
        let [columns, rows, _] = grid.size();
        let of_row = |row: usize| {
            let (line, mut at) = (&mask.values()[row * columns..][..columns], 0);
            std::iter::from_fn(move || {
                let start = at + line[at..].iter().position(|&set| set)?;
                at = start + line[start..].iter().position(|&set| !set).unwrap_or(columns - start);
                Some((row * columns + start) as u32..(row * columns + at) as u32)
            })
        };
        let runs: Vec<_> = (0..grid.voxel_count() / columns).into_par_iter().flat_map_iter(of_row).collect();
        let mut sets = DisjointSets::new(runs.len());
        for stride in [columns, columns * rows] {
            let mut behind = 0;
            for (n, run) in runs.iter().enumerate() {
                let (start, end) = (run.start as usize, run.end as usize);
                if start < stride || stride == columns && rows > 1 && (start / columns).is_multiple_of(rows) {
                    continue;
                }
                while runs[behind].end as usize <= start - stride {
                    behind += 1;
                }
                (behind..n)
                    .take_while(|&m| (runs[m].start as usize) < end - stride)
                    .for_each(|m| _ = sets.join(n as u32, m as u32));
            }
        }
        let (mut numbers, mut sums) = (vec![u32::MAX; runs.len()], Vec::<(usize, Vector3<f64>)>::new());
        let label = |(n, run): (usize, &Range<u32>)| {
            let number = &mut numbers[sets.root(n as u32) as usize];
            if *number == u32::MAX {
                *number = sums.len() as u32;
                sums.push(Default::default());
            }
            let (sum, [i, j, k]) = (&mut sums[*number as usize], grid.index(run.start as usize));
            sum.0 += run.len();
            sum.1 +=
                Vector3::new(i as f64 + (run.len() - 1) as f64 / 2.0, j as f64, k as f64) * run.len() as f64;
            *number
        };
        let labels = runs.iter().enumerate().map(label).collect();
        let part = |(voxels, sum): (usize, Vector3<f64>)| Component {
            voxels,
            volume_mm3: voxels as f64 * grid.voxel_volume(),
            centroid: grid.index_to_patient() * Point3::from(sum / voxels as f64),
        };
        Self { list: sums.into_iter().map(part).collect(), grid, runs, labels }
    }

    /// The parts, by number.
    pub fn list(&self) -> &[Component] {
        &self.list
    }

    /// The mask of the parts whose numbers pass a test.
    pub fn select(&self, keep: impl Fn(usize) -> bool) -> Mask {
        let mut mask = Volume::from_fn(self.grid.clone(), |_| false);
        let values = mask.values_mut();
        self.runs().filter(|(part, _)| keep(*part)).for_each(|(_, run)| values[run].fill(true));
        mask
    }

    pub(crate) fn len(&self) -> usize {
        self.list.len()
    }

    pub(crate) fn largest(&self) -> Mask {
        let largest = (0..self.len()).max_by_key(|&part| self.list[part].voxels);
        self.select(|part| Some(part) == largest)
    }

    /// The parts that have a voxel in `seeds`.
    pub(crate) fn touching(&self, seeds: &Mask) -> Mask {
        let mut touched = vec![false; self.len()];
        self.runs()
            .for_each(|(part, run)| touched[part] = touched[part] || seeds.values()[run].contains(&true));
        self.select(|part| touched[part])
    }

    /// Each run's part, and its offsets.
    pub(crate) fn runs(&self) -> impl Iterator<Item = (usize, Range<usize>)> + '_ {
        self.labels
            .iter()
            .zip(&self.runs)
            .map(|(&part, run)| (part as usize, run.start as usize..run.end as usize))
    }
}
