//! An occupancy grid as obstacles: exactly its cells that are not free, and all that is outside it,
//! which is unknown too.
//!
//! Each group of such cells that touch, if only at a corner, is one obstacle. Its rings are found
//! by walking along the edges between cells with the group on the left hand, and keeping the
//! corners: crack following, as in Rosenfeld and Kak, *Digital Picture Processing*. The cost is
//! linear in the cells.

use nalgebra::{Rotation2, Vector2};
use serde::{Deserialize, Serialize};

use super::footprints::outside_of;
use crate::model::limits::MAX_SITE_CORNERS;
use crate::model::read_error::{ReadError, fail};
use crate::model::site::Obstacle;

/// The value of a cell that is surely free. One that is surely occupied has 100, and an unknown one −1.
pub(crate) const FREE: i8 = 0;
pub(crate) const UNKNOWN: i8 = -1;
/// The largest grid: 500 m square at 5 cm. It takes about 600 MB to read.
const MAX_CELLS: usize = 100_000_000;
/// The range of a cell's side, in metres.
const RESOLUTIONS: std::ops::RangeInclusive<f64> = 1e-3..=1e3;

/// What to make of a map's unknown cells, and of all that is outside it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
pub(crate) enum MapUnknown {
    /// They are obstacles
    #[default]
    Blocked,
    /// The robot and the tether may pass through them
    Free,
}

/// Which cells are obstacles.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct MapRules {
    /// The least value of one, from 1 to 100.
    pub map_threshold: i8,
    pub map_unknown: MapUnknown,
}

impl Default for MapRules {
    fn default() -> Self {
        Self { map_threshold: 1, map_unknown: MapUnknown::default() }
    }
}

impl MapRules {
    pub fn blocks(&self, cell: i8) -> bool {
        if cell < FREE {
            self.map_unknown == MapUnknown::Blocked
        } else {
            cell >= self.map_threshold
        }
    }

    /// What a refusal adds, so that whoever reads it can tell a wall from a cell that is only in doubt.
    pub fn note(&self) -> String {
        let unknown = match self.map_unknown {
            MapUnknown::Blocked => {
                "and so are unknown ones and the outside, unless `map_unknown: free`"
            }
            MapUnknown::Free => "and unknown ones are not (`map_unknown`)",
        };
        format!(
            "the map's cells from {} up are obstacles (`map_threshold`), {unknown}",
            self.map_threshold
        )
    }
}

/// A grid as `nav_msgs/OccupancyGrid` has it.
pub(crate) struct Grid<'a> {
    /// Row by row, from the origin: x rises along a row, and y from one row to the next.
    pub cells: &'a [i8],
    pub width: usize,
    pub height: usize,
    /// A cell's side, in metres.
    pub resolution: f64,
    /// The outer corner of the first cell.
    pub origin: [f64; 2],
    /// The turn about that corner, in radians.
    pub yaw: f64,
    pub rules: MapRules,
}

pub(super) fn check_size(width: usize, height: usize) -> Result<(), ReadError> {
    if !(1..=MAX_CELLS).contains(&width.saturating_mul(height)) {
        fail!(
            "it has {width} × {height} cells; give from 1 to {MAX_CELLS}, by cropping or coarsening it"
        );
    }
    Ok(())
}

/// The obstacles, each from the ground to `top`. The first is what lies outside the grid, unless
/// that is free.
pub(crate) fn obstacles(grid: &Grid, top: Option<f64>) -> Result<Vec<Obstacle>, ReadError> {
    let &Grid { cells, width, height, resolution, origin, yaw, rules } = grid;
    check_size(width, height)?;
    if cells.len() != width * height {
        fail!("it has {} cells, and {width} × {height} were stated; give as many", cells.len());
    }
    if !RESOLUTIONS.contains(&resolution) {
        fail!("its resolution is {resolution}; give a cell's side in metres, from 0.001 to 1000");
    }
    let turn = Rotation2::new(yaw);
    let place = |[column, row]: Cell| -> [f64; 2] {
        (Vector2::from(origin) + turn * Vector2::new(column as f64, row as f64) * resolution).into()
    };
    let [right, up] = [width, height].map(|count| count as isize);
    let outside = outside_of([[0, 0], [right, 0], [right, up], [0, up]].map(place).into());
    let outside = outside.map_err(|why| ReadError::at("its origin", why))?.named("outside the map");

    let mut obstacles = Vec::new();
    if rules.map_unknown == MapUnknown::Blocked {
        obstacles.push(outside.with_heights(0.0, top)?);
    }
    for rings in Tracer::new(grid).groups()? {
        let mut rings = rings.into_iter().map(|ring| ring.into_iter().map(place));
        let outline = Obstacle::new(rings.next().into_iter().flatten())?;
        let group = rings.try_fold(outline, Obstacle::with_hole)?;
        obstacles.push(group.with_heights(0.0, top)?.named("occupied or unknown cells"));
    }
    Ok(obstacles)
}

/// A column and a row. As a corner, it is that cell's corner nearest the origin.
type Cell = [isize; 2];

struct Tracer<'a> {
    grid: &'a Grid<'a>,
    /// For each cell, the number of its group from 1, or 0 if it has none yet.
    groups: Vec<u32>,
    /// For each cell, whether a ring runs along its lower edge.
    traced: Vec<bool>,
}

impl<'a> Tracer<'a> {
    fn new(grid: &'a Grid) -> Self {
        Self { grid, groups: vec![0; grid.cells.len()], traced: vec![false; grid.cells.len()] }
    }

    /// The index of a cell that is in the grid and is not free.
    fn blocked(&self, [column, row]: Cell) -> Option<usize> {
        let Grid { cells, width, height, rules, .. } = *self.grid;
        let inside = (column as usize) < width && (row as usize) < height;
        inside
            .then(|| row as usize * width + column as usize)
            .filter(|&index| rules.blocks(cells[index]))
    }

    /// Each group's rings. The scan meets a group at its lowest row, so its outline comes first.
    fn groups(mut self) -> Result<Vec<Vec<Vec<Cell>>>, ReadError> {
        let (mut groups, mut corners): (Vec<Vec<Vec<Cell>>>, usize) = (Vec::new(), 0);
        for row in 0..self.grid.height as isize {
            for column in 0..self.grid.width as isize {
                let Some(index) = self.blocked([column, row]) else { continue };
                if self.traced[index] || self.blocked([column, row - 1]).is_some() {
                    continue;
                }
                if self.groups[index] == 0 {
                    groups.push(Vec::new());
                    self.fill([column, row], groups.len() as u32);
                }
                let ring = self.ring([column, row], MAX_SITE_CORNERS - corners)?;
                corners += ring.len();
                groups[self.groups[index] as usize - 1].push(ring);
            }
        }
        Ok(groups)
    }

    /// Gives a number to all that touches a cell. Going breadth first keeps the queue short.
    fn fill(&mut self, start: Cell, number: u32) {
        let mut queue = std::collections::VecDeque::from([start]);
        while let Some([column, row]) = queue.pop_front() {
            for next in
                [-1, 0, 1].into_iter().flat_map(|dy| [-1, 0, 1].map(|dx| [column + dx, row + dy]))
            {
                if let Some(index) = self.blocked(next).filter(|&index| self.groups[index] == 0) {
                    self.groups[index] = number;
                    queue.push_back(next);
                }
            }
        }
    }

    /// The corners of the ring that runs along a cell's lower edge, if there are at most `room`.
    fn ring(&mut self, start: Cell, room: usize) -> Result<Vec<Cell>, ReadError> {
        const EAST: Cell = [1, 0];
        let (mut corners, mut at, mut heading) = (Vec::new(), start, EAST);
        loop {
            if let Some(index) = self.blocked(at)
                && heading == EAST
            {
                self.traced[index] = true;
            }
            let [dx, dy] = heading;
            at = [at[0] + dx, at[1] + dy];
            // Of the four cells round a corner, the one that lies along a diagonal from it.
            let is_blocked =
                |[x, y]: Cell| self.blocked([at[0] + x.min(0), at[1] + y.min(0)]).is_some();
            let (ahead_left, ahead_right) = ([dx - dy, dy + dx], [dx + dy, dy - dx]);
            heading = match (is_blocked(ahead_left), is_blocked(ahead_right)) {
                (_, true) => [dy, -dx],
                (true, false) => heading,
                (false, false) => [-dy, dx],
            };
            if heading != [dx, dy] {
                corners.push(at);
            }
            if corners.len() > room {
                fail!(
                    "its cells have over {MAX_SITE_CORNERS} corners; crop it, coarsen it or clear its speckles"
                );
            }
            if (at, heading) == (start, EAST) {
                return Ok(corners);
            }
        }
    }
}
