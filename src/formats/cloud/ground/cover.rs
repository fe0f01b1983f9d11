//! Where the ground is known: where it was seen, up to the foot of each obstacle, and across small holes.
//!
//! The holes are filled by a morphological closing, which does not move an outer edge. A hole in which something
//! lower was seen is a pit, and stays open.

use std::ops::{BitAnd, BitOr};

use super::sheet::Sheet;
use crate::formats::cloud::point::{Grid, Kind, Point};

/// A pit is deeper than this many steps.
const PIT: f32 = 3.0;

/// Makes the sheet NaN where the ground is unknown. Holes of up to twice `radius` cells are closed, and the grid
/// must have a rim that is wider than that radius.
pub(super) fn trim(sheet: &mut Sheet, points: &[Point], radius: usize, step: f32, headroom: f32) {
    let grid = sheet.grid;
    let mut seen = vec![false; grid.len()];
    for point in points.iter().filter(|point| point.kind == Kind::Ground) {
        seen[grid.index_of(&point.at)] = true;
    }
    let beside = spread(&seen, grid, 1, bool::bitor);
    let (mut is_foot, mut is_deep) = (vec![false; grid.len()], vec![false; grid.len()]);
    for Point { at, .. } in points.iter().filter(|point| point.kind != Kind::Ground) {
        let cell = grid.index_of(at);
        if !seen[cell] {
            let clearance = sheet.clearance(at);
            is_foot[cell] |= (-PIT * step..headroom).contains(&clearance);
            is_deep[cell] |= clearance < -PIT * step;
        }
    }
    for cell in 0..grid.len() {
        seen[cell] |= beside[cell] && is_foot[cell];
    }
    let dilated = spread(&seen, grid, radius, bool::bitor);
    let closed = spread(&dilated, grid, radius, bool::bitand);

    let mut is_known = vec![false; sheet.heights.len()];
    let corners = |cell: usize| sheet.corners([cell % grid.size[0], cell / grid.size[0]]);
    for corner in
        (0..grid.len()).filter(|&cell| closed[cell] && !is_rim(cell, grid)).flat_map(corners)
    {
        is_known[corner] = true;
    }
    let is_pit = |&cell: &usize| closed[cell] && is_deep[cell] && !is_foot[cell];
    for corner in (0..grid.len()).filter(is_pit).flat_map(corners) {
        is_known[corner] = false;
    }
    for (height, _) in sheet.heights.iter_mut().zip(is_known).filter(|(_, is_known)| !is_known) {
        *height = f32::NAN;
    }
}

/// Strays are counted in the outermost cells, which therefore mean nothing.
fn is_rim(cell: usize, grid: Grid) -> bool {
    grid.beside(cell, [-1, -1]).and(grid.beside(cell, [1, 1])).is_none()
}

/// Joins each cell with all that are within `radius` along both axes. `bitor` dilates, and `bitand` erodes.
fn spread(
    cells: &[bool],
    grid: Grid,
    radius: usize,
    join: impl Fn(bool, bool) -> bool,
) -> Vec<bool> {
    let mut cells = cells.to_vec();
    for stride in [1, grid.size[0]] {
        let before = cells.clone();
        for shift in (1..=radius).map(|count| count * stride).filter(|&it| it < before.len()) {
            // Rows run into each other only in the rim.
            for (to, from) in [(shift, 0), (0, shift)] {
                for (cell, &other) in cells[to..].iter_mut().zip(&before[from..]) {
                    *cell = join(*cell, other);
                }
            }
        }
    }
    cells
}
