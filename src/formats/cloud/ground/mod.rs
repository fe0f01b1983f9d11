//! Finds a cloud's ground.
//!
//! ```text
//! the file's class of ground ────────┐
//! levels → seed → what joins it ─────┴→ a sheet through those points → trimmed to where they cover
//! ```

mod cover;
mod levels;
mod seed;
mod sheet;

use super::gather::bulk_of;
use super::point::{Grid, Kind, Point};
use super::spacing::spacing;
use crate::formats::survey::area::Area;
use crate::formats::survey::request::GroundRules;
use levels::{Gait, Levels};
pub(super) use seed::Stand;
pub(super) use sheet::Sheet;

/// The least cell of the ground, in metres: about what a wheel spans.
const LEAST_CELL: f64 = 0.2;
/// The most cells of the ground, which take about a second.
const MAX_CELLS: f64 = 4e6;
/// The ground's spacing is that of its sparser parts: this share of its points have it or better.
const SPARSER: f32 = 0.8;
/// A hole is closed if it is no wider than twice this many spacings.
const HOLE: f32 = 2.5;
/// The least step, in metres, that a scanner can tell from its own noise; and the most that is taken as noise.
const NOISE: [f32; 2] = [0.03, 0.05];
/// In cells of over this many metres, a bank is ground however the robot fares on it: its slope shows.
const SPARSE: f32 = 1.0;
/// Such a bank rises by at most this much in a metre, and by at most this many metres in a cell.
const BANK: [f32; 2] = [0.7, 1.5];

/// How the ground was told.
pub(super) enum Basis {
    Class,
    /// It can be driven to from this point.
    Flood([f32; 3]),
}

/// The ground, if there is any. It is NaN where it is unknown, and no point that it was fitted to is over
/// `max_step` above it. `edge` is that of the voxels, or zero. The points change their order and their kinds.
pub(super) fn find(
    points: &mut Vec<Point>,
    edge: f32,
    stand: &Stand,
    robot: &GroundRules,
) -> Option<(Sheet, Basis)> {
    let max_step = robot.max_step as f32;
    // A floor that lies between two layers of voxels is found in both.
    let step = max_step.max(NOISE[0]).max(1.01 * edge);
    let headroom = (robot.robot_height as f32).max(2.0 * step);
    let is_ground = |point: &&Point| point.kind == Kind::Ground;
    let classed: Vec<Point> = points.iter().filter(is_ground).copied().collect();
    let is_classed = classed.len() >= 3;
    let of_ground = if is_classed { &classed } else { &*points };
    let area = bulk_of(of_ground);
    let spacing = if edge > 0.0 { edge } else { spacing(of_ground, area, SPARSER) };
    drop(classed);
    let (grid, radius) = grid_over(area, spacing, edge);

    let basis = if is_classed {
        Basis::Class
    } else {
        let mut rise = grid.cell * (robot.max_slope as f32).to_radians().tan();
        let mut gait = Gait {
            step,
            rise,
            depth: max_step.max(NOISE[0]),
            headroom,
            reach: 2 * radius as isize + 1,
        };
        if spacing > SPARSE {
            rise = rise.max((grid.cell * BANK[0]).min(BANK[1]));
            gait = Gait {
                step: step.max(rise),
                depth: rise,
                headroom: headroom.max(rise),
                reach: 2,
                ..gait
            };
        }
        Basis::Flood(flood(points, grid, gait, stand)?)
    };

    // Sparse points are each followed closely, which takes a finer grid.
    let parts = if spacing > SPARSE && 4 * grid.len() < MAX_CELLS as usize { 2 } else { 1 };
    let grid =
        Grid { cell: grid.cell / parts as f32, size: grid.size.map(|it| it * parts), ..grid };
    let ground = points.iter().filter(is_ground).map(|point| point.at);
    let mut sheet = Sheet::through(&mut ground.clone(), grid, (max_step / 2.0).min(NOISE[1]));
    sheet.lift(ground, 0.9 * max_step);
    cover::trim(&mut sheet, points, radius * parts, step, headroom);
    sheet.heights.iter().any(|height| !height.is_nan()).then_some((sheet, basis))
}

/// The grid of the ground, and the radius in cells of the holes that are closed.
fn grid_over(area: Area, spacing: f32, edge: f32) -> (Grid, usize) {
    let mut cell = (area.cell_for(MAX_CELLS).max(LEAST_CELL) as f32).max(spacing);
    if edge > 0.0 {
        cell = edge * (cell / edge - 0.01).ceil();
    }
    let radius = ((HOLE * spacing / cell).ceil() as usize).max(1);
    (Grid::over(area, cell, edge, radius + 2), radius)
}

/// Marks the points that can be driven to as ground, and gives the place from which they were reached.
fn flood(points: &mut Vec<Point>, grid: Grid, gait: Gait, stand: &Stand) -> Option<[f32; 3]> {
    *points = grid.sorted(std::mem::take(points));
    let levels = Levels::new(grid, points, gait);
    let seed = seed::choose(&levels, stand)?;
    // Terrain has one height at a place, so where a ramp leads over the floor, the nearer level is kept.
    let mut is_taken = vec![false; grid.len()];
    levels.flood(seed, |level| {
        let level = &levels.all[level];
        let is_new = !std::mem::replace(&mut is_taken[level.column], true);
        if is_new {
            points[level.points.clone()].iter_mut().for_each(|point| point.kind = Kind::Ground);
        }
        is_new
    });
    Some(points[levels.all[seed].points.start].at)
}
