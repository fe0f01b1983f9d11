//! Which of a cloud's surfaces the robot stands on.
//!
//! In order: the one at `start`, or on which the drone rests; the one under the flight's first vertex, unless it
//! is as small as a roof; the lowest of the large ones. A map may also have no floor at all, and then its roofs
//! must not be taken for one.

use super::levels::{Levels, Region};
use crate::formats::cloud::point::quantile;

/// A surface under this many square metres is the top of something.
const LEAST_AREA: f32 = 1.0;
/// A surface is large if it has this share of the largest one's area.
const LARGE: f32 = 0.25;
/// A floor lies under at least this share of the cloud's columns.
const FLOOR_SHARE: f32 = 0.1;
/// Heights within this many metres are the same level of a site.
const SAME_LEVEL: f32 = 0.6;
/// How far from a place its surface is sought, in metres. A scanner does not see the ground at its feet.
const NEAR: f32 = 3.0;
/// Of several storeys, one within this many metres of z = 0 is the robot's. Otherwise it is the lowest.
const AT_ZERO: f32 = 0.3;

/// What is known of where the robot stands, from the cloud's origin.
#[derive(Clone, Copy)]
pub(in crate::formats::cloud) struct Stand {
    /// The robot's start, or else the flight's, or else x = y = 0.
    pub place: [f32; 2],
    pub is_start: bool,
    /// The flight's first vertex, and the flight's z = 0, if the cloud's heights are the flight's.
    pub drone: Option<[f32; 3]>,
    pub zero: Option<f32>,
}

/// The level from which the ground is flooded, unless the cloud has no ground.
pub(super) fn choose(levels: &Levels, stand: &Stand) -> Option<usize> {
    let (regions, numbers) = levels.regions();
    let area = |level: usize| regions[numbers[level] as usize].area;
    let height = |level: usize| levels.all[level].height;
    let under_drone =
        |level: usize| stand.drone.is_none_or(|[.., z]| height(level) <= z + SAME_LEVEL);
    let has_floor = has_floor(levels, &regions, stand);

    let [x, y] = stand.place;
    let overhead = stand.drone.filter(|drone| (drone[0] - x).hypot(drone[1] - y) <= NEAR);
    let here = columns_near(levels, stand.place).into_iter().find_map(|column| {
        let mut fit =
            levels.in_column(column).filter(|&it| area(it) >= LEAST_AREA && under_drone(it));
        let is_at_zero =
            |&level: &usize| stand.zero.is_some_and(|z| (height(level) - z).abs() <= AT_ZERO);
        // No tether passes through a deck, so a drone that is overhead settles which level is meant.
        if overhead.is_some() {
            fit.next_back()
        } else {
            fit.clone().find(is_at_zero).or(fit.next())
        }
    });
    let is_rested_on =
        |level: usize| overhead.is_some_and(|[.., z]| z - height(level) <= SAME_LEVEL);
    let is_certain =
        |&level: &usize| is_rested_on(level) || stand.is_start && (has_floor || overhead.is_some());
    if here.as_ref().is_some_and(is_certain) {
        return here;
    } else if !has_floor {
        return None;
    }
    let lowest = regions.iter().map(|region| region.lowest).filter(|&level| under_drone(level));
    let least = (LARGE * lowest.clone().map(area).fold(0.0, f32::max)).max(LEAST_AREA);
    let large = lowest.filter(|&level| area(level) >= least);
    let fallback = large.min_by(|&a, &b| height(a).total_cmp(&height(b)));
    // Where the floor was not seen, what is there may be the ceiling.
    let is_like_ground = |&level: &usize| {
        let is_lowest = fallback.is_some_and(|it| numbers[it] == numbers[level]);
        area(level) >= least && (is_lowest || overhead.is_some())
    };
    here.filter(is_like_ground).or(fallback)
}

/// A cloud that starts at the flight's z = 0 has a floor only if a broad surface is down there.
fn has_floor(levels: &Levels, regions: &[Region], stand: &Stand) -> bool {
    let columns = levels.all.chunk_by(|a, b| a.column == b.column);
    let bottoms: Vec<f32> = columns.map(|column| column[0].bottom).collect();
    let least = FLOOR_SHARE * bottoms.len() as f32 * levels.grid.cell.powi(2);
    let foot = quantile(bottoms, 0.01);
    let Some(zero) = stand.zero.filter(|zero| (foot - zero).abs() <= SAME_LEVEL) else {
        return true;
    };
    let is_low = |region: &Region| levels.all[region.lowest].height <= zero + SAME_LEVEL;
    regions.iter().any(|region| region.area >= least && is_low(region))
}

/// The columns within [`NEAR`] of a place, the nearest first.
fn columns_near(levels: &Levels, [x, y]: [f32; 2]) -> Vec<usize> {
    let (grid, at) = (levels.grid, [x, y, 0.0]);
    let ([u, v], reach) = (grid.shares(&at), (NEAR / grid.cell).max(2.0));
    let range = |column: usize| {
        let [i, j] = [column % grid.size[0], column / grid.size[0]].map(|it| it as f32 + 0.5);
        (i - u).hypot(j - v)
    };
    let steps = -(reach as isize)..=reach as isize;
    let ways = steps.clone().flat_map(|dj| steps.clone().map(move |di| [di, dj]));
    let around = ways.filter_map(|way| grid.beside(grid.index_of(&at), way));
    let mut near: Vec<usize> = around.filter(|&column| range(column) <= reach).collect();
    near.sort_by(|&a, &b| range(a).total_cmp(&range(b)));
    near
}
