//! A smooth sheet through the ground's points.
//!
//! It is fitted from coarse grids to fine ones, each of which corrects what the last has left (Lee, Wolberg and
//! Shin, *Scattered data interpolation with multilevel B-splines*, 1997). That also spans the holes. The fine
//! grids leave small misfits alone, since a scanner's noise would read as a steep slope under a small robot.

use crate::formats::cloud::point::Grid;

/// Grids with cells under this many metres leave the noise alone.
const FINE: f32 = 0.9;
/// How many times each grid corrects itself.
const SWEEPS: usize = 3;
/// A corner follows a sample only in part if the sample's weight on it is as small as this.
const STIFFNESS: f32 = 0.05;
/// A corner is within this many cells of the heights of the samples about it, or the sheet would ring at a cliff.
const OVERSHOOT: f32 = 0.4;

/// Heights at the corners of a grid's cells, and bilinear between them.
pub(in crate::formats::cloud) struct Sheet {
    pub grid: Grid,
    /// Row by row, with one more along each side than there are cells.
    pub heights: Vec<f32>,
}

impl Sheet {
    /// Misfits of up to `noise` are not followed closely.
    pub(super) fn through(
        points: &mut dyn Iterator<Item = [f32; 3]>,
        grid: Grid,
        noise: f32,
    ) -> Self {
        let samples = means(points, grid);
        let mut sheet = Self { grid, heights: Vec::new() };
        if grid.len() == 1 {
            sheet.heights = vec![samples.first().map_or(0.0, |at| at[2]); 4];
            return sheet;
        }
        let coarser =
            Grid { cell: 2.0 * grid.cell, size: grid.size.map(|it| it.div_ceil(2)), ..grid };
        sheet.heights = Self::through(&mut samples.iter().copied(), coarser, noise).halved(grid);

        let noise = if grid.cell < FINE { noise } else { 0.0 };
        let mut pulls = vec![[0.0f32; 2]; sheet.heights.len()];
        let mut ranges = vec![[f32::MAX, f32::MIN]; sheet.heights.len()];
        for at in &samples {
            for corner in sheet.corners(grid.cell_of(at)) {
                ranges[corner] = [ranges[corner][0].min(at[2]), ranges[corner][1].max(at[2])];
            }
        }
        let spare = OVERSHOOT * grid.cell;
        for _ in 0..SWEEPS {
            for at in &samples {
                let (corners, misfit) = sheet.misfit(at);
                let excess = misfit - misfit.clamp(-noise, noise);
                for (corner, weight) in corners {
                    pulls[corner] = [pulls[corner][0] + weight * excess, pulls[corner][1] + weight];
                }
            }
            for ((height, pull), [low, high]) in
                sheet.heights.iter_mut().zip(&mut pulls).zip(&ranges)
            {
                let [sum, weight] = std::mem::take(pull);
                if weight > 0.0 {
                    *height =
                        (*height + sum / (weight + STIFFNESS)).clamp(low - spare, high + spare);
                }
            }
        }
        sheet
    }

    /// Its heights on the grid whose cells are half as wide.
    fn halved(&self, finer: Grid) -> Vec<f32> {
        let stride = self.grid.size[0] + 1;
        let mut heights = Vec::with_capacity((finer.size[0] + 1) * (finer.size[1] + 1));
        for j in 0..=finer.size[1] {
            let [near, far] = [j / 2, j.div_ceil(2)].map(|row| &self.heights[row * stride..]);
            let sum =
                |i: usize| near[i / 2] + near[i.div_ceil(2)] + far[i / 2] + far[i.div_ceil(2)];
            heights.extend((0..=finer.size[0]).map(|i| sum(i) / 4.0));
        }
        heights
    }

    /// Raises it wherever a point is more than `most` above it.
    pub(super) fn lift(&mut self, points: impl Iterator<Item = [f32; 3]>, most: f32) {
        let mut lifts = vec![0.0f32; self.heights.len()];
        for at in points {
            let (corners, misfit) = self.misfit(&at);
            if misfit > most + OVERSHOOT * self.grid.cell {
                // At a cliff, the whole cell goes to the upper side.
                for (corner, _) in corners {
                    lifts[corner] = lifts[corner].max(at[2] - most - self.heights[corner]);
                }
            } else if misfit > most {
                // The least change that suffices moves each corner by its weight.
                let squares: f32 = corners.iter().map(|(_, weight)| weight * weight).sum();
                for (corner, weight) in corners {
                    lifts[corner] = lifts[corner].max((misfit - most) * weight / squares);
                }
            }
        }
        self.heights.iter_mut().zip(lifts).for_each(|(height, lift)| *height += lift);
    }

    /// How far a point is above it. NaN if a corner of its cell is.
    #[inline]
    pub fn clearance(&self, at: &[f32; 3]) -> f32 {
        self.misfit(at).1
    }

    /// The corners of a cell, row by row.
    #[inline]
    pub(super) fn corners(&self, [i, j]: [usize; 2]) -> [usize; 4] {
        let stride = self.grid.size[0] + 1;
        let first = j * stride + i;
        [first, first + 1, first + stride, first + stride + 1]
    }

    /// The corners about a point with their weights, and how far it is above them.
    #[inline]
    fn misfit(&self, at: &[f32; 3]) -> ([(usize, f32); 4], f32) {
        let (cell, shares) = (self.grid.cell_of(at), self.grid.shares(at));
        let within = |axis: usize| (shares[axis] - cell[axis] as u32 as f32).clamp(0.0, 1.0);
        let (u, v) = (within(0), within(1));
        let [a, b, c, d] = self.corners(cell);
        let corners =
            [(a, (1.0 - u) * (1.0 - v)), (b, u * (1.0 - v)), (c, (1.0 - u) * v), (d, u * v)];
        let height: f32 =
            corners.iter().map(|&(corner, weight)| self.heights[corner] * weight).sum();
        (corners, at[2] - height)
    }
}

/// The mean of the points in each cell that has any.
fn means(points: &mut dyn Iterator<Item = [f32; 3]>, grid: Grid) -> Vec<[f32; 3]> {
    let mut cells = vec![([0.0f32; 3], 0.0f32); grid.len()];
    for at in points {
        let (mean, count) = &mut cells[grid.index_of(&at)];
        *count += 1.0;
        *mean = [0, 1, 2].map(|axis| mean[axis] + (at[axis] - mean[axis]) / *count);
    }
    cells.into_iter().filter(|&(_, count)| count > 0.0).map(|(mean, _)| mean).collect()
}
