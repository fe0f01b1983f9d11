//! The surfaces of a cloud on which a robot could stand, and which of them join.
//!
//! A column's points are split wherever there is headroom between two, and the top of each stack is a level, as in
//! a multi-level surface map (Triebel, Pfaff and Burgard, 2006). Levels of neighbouring columns join if they differ
//! by no more than a step or a slope. A wall's only level is its top, so a flood cannot creep up it.
//!
//! ```text
//!   ════════════════  the ceiling's top is a level too, but joins nothing below
//!        █
//!   ─────█────┐____   the floor, a wall, and a step
//! ```

use std::collections::VecDeque;
use std::ops::Range;

use crate::formats::cloud::point::{Grid, Point};

/// The four ways to a neighbour.
const WAYS: [[isize; 2]; 4] = [[1, 0], [-1, 0], [0, 1], [0, -1]];

/// What joins two levels. All are in metres, but for `reach`.
#[derive(Clone, Copy)]
pub(super) struct Gait {
    pub step: f32,
    /// The rise from one column to the next, on the steepest slope.
    pub rise: f32,
    /// A level is the mean of the points that are within this of the top of their stack.
    pub depth: f32,
    pub headroom: f32,
    /// How many columns ahead a level is sought, across a hole.
    pub reach: isize,
}

pub(super) struct Storey {
    pub column: usize,
    pub height: f32,
    /// The lowest point of its stack.
    pub bottom: f32,
    /// Its points, among the sorted ones.
    pub points: Range<usize>,
}

pub(super) struct Levels {
    pub grid: Grid,
    gait: Gait,
    /// In the order of their columns, and upwards within each.
    pub all: Vec<Storey>,
    /// The first level of each column, and then the number of levels.
    firsts: Vec<u32>,
}

/// Levels that all join.
#[derive(Clone, Copy)]
pub(super) struct Region {
    /// Its lowest level.
    pub lowest: usize,
    /// In square metres. What is only one column wide, as a wire is, has none.
    pub area: f32,
}

impl Levels {
    pub fn new(grid: Grid, sorted: &[Point], gait: Gait) -> Self {
        let (mut all, mut firsts, mut end) = (Vec::new(), Vec::with_capacity(grid.len() + 1), 0);
        for (column, points) in grid.columns(sorted) {
            firsts.resize(column + 1, all.len() as u32);
            for stack in points.chunk_by(|a, b| b.at[2] - a.at[2] < gait.headroom) {
                let (bottom, top) = (stack[0].at[2], stack[stack.len() - 1].at[2]);
                let own = &stack[stack.partition_point(|point| point.at[2] < top - gait.depth)..];
                let sunk: f32 = own.iter().map(|point| top - point.at[2]).sum();
                end += stack.len();
                let height = top - sunk / own.len() as f32;
                all.push(Storey { column, height, bottom, points: end - own.len()..end });
            }
        }
        firsts.resize(grid.len() + 1, all.len() as u32);
        Self { grid, gait, all, firsts }
    }

    pub fn in_column(&self, column: usize) -> Range<usize> {
        self.firsts[column] as usize..self.firsts[column + 1] as usize
    }

    /// The level that is driven onto from another, in one of the four ways.
    fn next(&self, from: usize, [di, dj]: [isize; 2]) -> Option<usize> {
        let (Storey { column, height, .. }, gait) = (&self.all[from], self.gait);
        for count in 1..=gait.reach {
            let ahead = self.in_column(self.grid.beside(*column, [di * count, dj * count])?);
            let mut under = ahead.filter(|&level| self.all[level].bottom < height + gait.headroom);
            // Where nothing was seen but overhead, there is a hole in the scan and not in the ground.
            if let Some(level) = under.next_back() {
                let allowed = gait.step.max(gait.rise * count as f32);
                return ((self.all[level].height - height).abs() <= allowed).then_some(level);
            }
        }
        None
    }

    /// Visits what can be driven to from a level, the nearest first. `enter` says whether one is new.
    pub fn flood(&self, seed: usize, mut enter: impl FnMut(usize) -> bool) {
        let mut queue = VecDeque::from_iter(enter(seed).then_some(seed));
        while let Some(from) = queue.pop_front() {
            let ahead = WAYS.iter().filter_map(|&way| self.next(from, way));
            queue.extend(ahead.filter(|&level| enter(level)));
        }
    }

    /// The regions, and the number of each level's.
    pub fn regions(&self) -> (Vec<Region>, Vec<u32>) {
        let (mut regions, mut numbers) = (Vec::new(), vec![u32::MAX; self.all.len()]);
        for seed in 0..self.all.len() {
            if numbers[seed] != u32::MAX {
                continue;
            }
            let (mut lowest, mut broad) = (seed, 0);
            self.flood(seed, |level| {
                let is_new = numbers[level] == u32::MAX;
                if is_new {
                    numbers[level] = regions.len() as u32;
                    broad += u32::from(
                        [[1, 0], [0, 1]].iter().all(|&way| self.next(level, way).is_some()),
                    );
                    if self.all[level].height < self.all[lowest].height {
                        lowest = level;
                    }
                }
                is_new
            });
            regions.push(Region { lowest, area: broad as f32 * self.grid.cell.powi(2) });
        }
        (regions, numbers)
    }
}
