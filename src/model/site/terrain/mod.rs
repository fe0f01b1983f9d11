//! The ground as a grid of heights, bilinear between them.
//!
//! Where a height is unknown, the surface falls away steeply from the nearest that is known. So it is
//! continuous, which every bound here relies on, and a tether may pass the edge of a deck or of a survey.
//!
//! ```text
//!   ___•---•___•            • a known height
//!               \
//!                o          o an unknown one
//! ```

mod summary;

use std::fmt;
use std::sync::Arc;

use nalgebra::{Point2, Vector2};
use serde::{Deserialize, Serialize};

use super::error::SiteError;
use crate::model::limits::{MAX_COORDINATE, MAX_TERRAIN_HEIGHTS, MIN_TERRAIN_CELL};
use crate::numeric::compare::{greater, lesser};
use summary::Pyramid;
pub(crate) use summary::Summary;

/// Unknown ground falls by this many metres in each metre from what is known.
const FALL: f64 = 4.0;

/// The ground's heights on a square grid. A clone shares them, and costs nothing.
///
/// ```
/// # use tethered_pursuer::Terrain;
/// // It rises by 1 m in 10 m towards +x, and its far corner is unknown.
/// let rows = [[Some(0.0), Some(1.0), Some(2.0)], [Some(0.0), Some(1.0), None]];
/// let terrain = Terrain::new([0.0, 0.0], 10.0, rows)?;
/// assert_eq!(terrain.height_at([5.0, 5.0]), Some(0.5));
/// assert_eq!(terrain.height_at([15.0, 5.0]), None);
/// # Ok::<(), tethered_pursuer::SiteError>(())
/// ```
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Terrain(Arc<Grid>);

struct Grid {
    origin: Point2<f64>,
    cell: f64,
    /// How many heights there are along x, and along y.
    size: [usize; 2],
    /// Row by row, with the unknown ones fallen away.
    surface: Vec<f64>,
    /// How far each has fallen: zero if it is known. It is empty if all are.
    fallen: Vec<f32>,
    /// The least and the greatest that are known.
    range: [f64; 2],
    pyramid: Pyramid,
}

/// The part of a segment that lies over one cell.
#[derive(Clone, Copy)]
pub(crate) struct Crossing {
    /// The shares of the segment at its two ends.
    pub shares: [f64; 2],
    /// The surface's height at those.
    pub heights: [f64; 2],
    /// Between them it is a parabola, which at its middle is this far above its chord.
    pub hump: f64,
}

impl Terrain {
    /// `rows[j][i]` is the ground's z at `origin` + (i, j) × `cell`, and `None` is unknown.
    pub fn new<Row: IntoIterator<Item = Option<f64>>>(
        origin: [f64; 2],
        cell: f64,
        rows: impl IntoIterator<Item = Row>,
    ) -> Result<Self, SiteError> {
        let (mut heights, mut columns) = (Vec::new(), None);
        for (row, values) in rows.into_iter().enumerate() {
            let before = heights.len();
            // NaN stands for what is unknown below, so one that was given is kept out of range.
            heights.extend(values.into_iter().map(|height| match height {
                Some(height) if height.is_nan() => f64::INFINITY,
                height => height.unwrap_or(f64::NAN),
            }));
            let count = heights.len() - before;
            if count != *columns.get_or_insert(count) {
                return Err(SiteError::RaggedTerrain { row, count });
            }
        }
        Self::from_grid(origin, cell, columns.unwrap_or(0), heights)
    }

    /// The same from whole rows of `columns` heights, one after the other, with NaN for what is unknown.
    pub(crate) fn from_grid(
        origin: [f64; 2],
        cell: f64,
        columns: usize,
        mut surface: Vec<f64>,
    ) -> Result<Self, SiteError> {
        let size = [columns, surface.len().checked_div(columns).unwrap_or(0)];
        let is_near = |value: f64| value.abs() <= MAX_COORDINATE;
        if !(cell >= MIN_TERRAIN_CELL && is_near(cell) && origin.into_iter().all(is_near)) {
            return Err(SiteError::TerrainFrame { origin, cell });
        } else if size[0] < 2 || size[1] < 2 || surface.len() > MAX_TERRAIN_HEIGHTS {
            return Err(SiteError::TerrainSize { columns, rows: size[1] });
        } else if let Some(index) = surface.iter().position(|z| z.abs() > MAX_COORDINATE) {
            let (row, column, value) = (index / columns, index % columns, surface[index]);
            return Err(SiteError::TerrainHeight { row, column, value });
        }
        let range =
            surface.iter().fold([f64::MAX, f64::MIN], |[lo, hi], &z| [lo.min(z), hi.max(z)]);
        if range[0] > range[1] {
            return Err(SiteError::UnknownTerrain);
        }
        let fallen = fall_away(&mut surface, columns, FALL * cell);
        let pyramid = Pyramid::new(&surface, size, cell);
        let origin = origin.into();
        Ok(Self(Arc::new(Grid { origin, cell, size, surface, fallen, range, pyramid })))
    }

    /// The place of the first height.
    pub fn origin(&self) -> [f64; 2] {
        self.0.origin.into()
    }

    /// The distance between two heights, in metres.
    pub fn cell(&self) -> f64 {
        self.0.cell
    }

    /// How many heights there are along x, and along y.
    pub fn size(&self) -> [usize; 2] {
        self.0.size
    }

    /// The ground's z at a place, if the four heights around it are known.
    pub fn height_at(&self, place: [f64; 2]) -> Option<f64> {
        let (at, [first, last]) = (Point2::from(place), self.corners());
        (first <= at && at <= last && self.is_known(self.locate(at).0)).then(|| self.height(at))
    }

    /// The height at one point of the grid, if it is known.
    pub(crate) fn node(&self, [i, j]: [usize; 2]) -> Option<f64> {
        let index = j * self.0.size[0] + i;
        self.0.fallen.get(index).is_none_or(|&by| by == 0.0).then(|| self.0.surface[index])
    }

    /// Whether all four corners of a cell are known.
    pub(crate) fn is_known(&self, [i, j]: [usize; 2]) -> bool {
        [[i, j], [i + 1, j], [i, j + 1], [i + 1, j + 1]].iter().all(|&at| self.node(at).is_some())
    }

    /// Whether any height is unknown.
    pub(crate) fn has_holes(&self) -> bool {
        !self.0.fallen.is_empty()
    }

    /// The least and the greatest height that are known.
    pub(crate) fn range(&self) -> [f64; 2] {
        self.0.range
    }

    /// The places of the first height and of the last.
    pub(crate) fn corners(&self) -> [Point2<f64>; 2] {
        let far = Vector2::from(self.0.size.map(|count| (count - 1) as f64)) * self.0.cell;
        [self.0.origin, self.0.origin + far]
    }

    /// The ground's z anywhere. Where it is unknown, that of the known ground close by stands in.
    #[inline]
    pub(crate) fn height(&self, place: Point2<f64>) -> f64 {
        let (cell, within) = self.locate(place);
        let height = bilinear(self.patch(cell, &self.0.surface), within);
        if self.has_holes() {
            height + bilinear(self.patch(cell, &self.0.fallen), within)
        } else {
            height
        }
    }

    /// The surface's z, which falls away where the ground is unknown.
    #[inline]
    pub(crate) fn surface(&self, place: Point2<f64>) -> f64 {
        let (cell, within) = self.locate(place);
        bilinear(self.patch(cell, &self.0.surface), within)
    }

    /// The surface's rise in a metre along x, and along y.
    pub(crate) fn gradient(&self, place: Point2<f64>) -> Vector2<f64> {
        let (cell, [u, v]) = self.locate(place);
        let [a, b, c, d] = self.patch(cell, &self.0.surface);
        let twist = a - b - c + d;
        Vector2::new(b - a + twist * v, c - a + twist * u) / self.0.cell
    }

    /// Bounds on the surface over all that is within `by` of the box between two places.
    pub(crate) fn summary(&self, [a, b]: [Point2<f64>; 2], by: f64) -> Summary {
        let by = Vector2::repeat(by);
        let (least, most) =
            (a.coords.zip_map(&b.coords, lesser) - by, a.coords.zip_map(&b.coords, greater) + by);
        let [least, most] =
            [least, most].map(|corner| (corner - self.0.origin.coords) / self.0.cell);
        let cells = [self.cell_at(least), self.cell_at(most)];
        let mut summary = self
            .0
            .pyramid
            .over(cells, |cell| Summary::of_cell(self.patch(cell, &self.0.surface), self.0.cell));
        // Past the grid's edge the surface goes on level.
        if (0..2).any(|axis| least[axis] < 0.0 || most[axis] > (cells[1][axis] + 1) as f64) {
            summary.take_in_level();
        }
        summary
    }

    /// The shares of a segment between which it is within `by` of the grid.
    pub(crate) fn clip(&self, [from, to]: [Point2<f64>; 2], by: f64) -> [f64; 2] {
        let ([first, last], mut shares) = (self.corners(), [0.0, 1.0]);
        for axis in 0..2 {
            let step = to[axis] - from[axis];
            let pace = if step == 0.0 { f64::MAX } else { step.recip() };
            let [a, b] = [first[axis] - by, last[axis] + by].map(|edge| (edge - from[axis]) * pace);
            shares = [greater(shares[0], lesser(a, b)), lesser(shares[1], greater(a, b))];
        }
        shares
    }

    /// The parts of a segment, between two shares of it, that each lie over one cell.
    pub(crate) fn crossings(
        &self,
        [from, to]: [Point2<f64>; 2],
        [mut share, end]: [f64; 2],
    ) -> impl Iterator<Item = Crossing> {
        let (start, pace) = ((from - self.0.origin) / self.0.cell, (to - from) / self.0.cell);
        let last = self.0.size.map(|count| (count - 1) as f64);
        // Along each axis, the grid's next line, and the share at which that is reached.
        let mut lines = [0, 1].map(|axis| {
            let at = start[axis] + pace[axis] * share;
            if pace[axis] > 0.0 {
                greater(at.floor() + 1.0, 0.0)
            } else {
                lesser(at.ceil() - 1.0, last[axis])
            }
        });
        let per_line = pace.map(f64::recip);
        let reached = move |axis: usize, line: f64| {
            if pace[axis] != 0.0 && (0.0..=last[axis]).contains(&line) {
                (line - start[axis]) * per_line[axis]
            } else {
                f64::INFINITY
            }
        };
        let mut is_done = false;
        std::iter::from_fn(move || {
            if is_done {
                return None;
            }
            let ahead = [reached(0, lines[0]), reached(1, lines[1])];
            let axis = usize::from(ahead[1] < ahead[0]);
            let shares = [share, greater(lesser(ahead[axis], end), share)];
            lines[axis] += pace[axis].signum();
            (share, is_done) = (shares[1], shares[1] >= end);

            let cell = self.cell_at(start + pace * shares[0].midpoint(shares[1]));
            let patch @ [a, b, c, d] = self.patch(cell, &self.0.surface);
            let [first, second] = shares.map(|share| within(cell, start + pace * share));
            let hump = (b + c - a - d) * (second[0] - first[0]) * (second[1] - first[1]) / 4.0;
            Some(Crossing {
                shares,
                heights: [bilinear(patch, first), bilinear(patch, second)],
                hump,
            })
        })
    }

    /// Whether the two share their heights.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The nearest cell, and the shares of it along x and y.
    #[inline]
    fn locate(&self, place: Point2<f64>) -> ([usize; 2], [f64; 2]) {
        let at = (place - self.0.origin) / self.0.cell;
        let cell = self.cell_at(at);
        (cell, within(cell, at))
    }

    /// The nearest cell to a place that is counted in cells from the origin.
    #[inline]
    fn cell_at(&self, at: Vector2<f64>) -> [usize; 2] {
        let along = |at: f64, count: usize| (at as u32 as usize).min(count - 2);
        [along(at.x, self.0.size[0]), along(at.y, self.0.size[1])]
    }

    /// The values at a cell's corners, row by row.
    #[inline]
    fn patch<T: Copy + Into<f64>>(&self, [i, j]: [usize; 2], values: &[T]) -> [f64; 4] {
        let (first, columns) = (j * self.0.size[0] + i, self.0.size[0]);
        let (near, far) =
            (&values[first..first + 2], &values[first + columns..first + columns + 2]);
        [near[0].into(), near[1].into(), far[0].into(), far[1].into()]
    }
}

/// The shares of a cell, along x and y, that are nearest to a place that is counted in cells.
#[inline]
fn within([i, j]: [usize; 2], at: Vector2<f64>) -> [f64; 2] {
    let share = |at: f64, cell: usize| lesser(greater(at - f64::from(cell as u32), 0.0), 1.0);
    [share(at.x, i), share(at.y, j)]
}

#[inline]
fn bilinear([a, b, c, d]: [f64; 4], [u, v]: [f64; 2]) -> f64 {
    let (near, far) = (a + (b - a) * u, c + (d - c) * u);
    near + (far - near) * v
}

/// Fills each NaN with the highest surface that falls by `drop` in a cell from a known height, in one sweep
/// each way (Rosenfeld and Pfaltz, 1966). Returns how far each height has fallen, unless all were known.
fn fall_away(surface: &mut [f64], columns: usize, drop: f64) -> Vec<f32> {
    if !surface.iter().any(|z| z.is_nan()) {
        return Vec::new();
    }
    let mut fallen: Vec<f32> =
        surface.iter().map(|z| if z.is_nan() { f32::INFINITY } else { 0.0 }).collect();
    let count = surface.len();
    let mut take = |index: usize, others: [Option<usize>; 2]| {
        for other in others.into_iter().flatten() {
            let offered = surface[other] - drop;
            if fallen[index] > 0.0 && (offered > surface[index] || surface[index].is_nan()) {
                (surface[index], fallen[index]) = (offered, fallen[other] + drop as f32);
            }
        }
    };
    for index in 0..count {
        take(index, [(index % columns > 0).then(|| index - 1), index.checked_sub(columns)]);
    }
    for index in (0..count).rev() {
        let above = Some(index + columns).filter(|&above| above < count);
        take(index, [(index % columns + 1 < columns).then_some(index + 1), above]);
    }
    fallen
}

impl PartialEq for Terrain {
    fn eq(&self, other: &Self) -> bool {
        let (a, b) = (&self.0, &other.0);
        self.is(other)
            || (a.origin, a.cell, a.size) == (b.origin, b.cell, b.size)
                && (&a.surface, &a.fallen) == (&b.surface, &b.fallen)
    }
}

impl fmt::Debug for Terrain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut terrain = f.debug_struct("Terrain");
        terrain.field("origin", &self.origin()).field("cell", &self.cell());
        terrain.field("size", &self.size()).finish_non_exhaustive()
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    origin: [f64; 2],
    cell: f64,
    heights: Vec<Vec<Option<f64>>>,
}

impl TryFrom<Stored> for Terrain {
    type Error = SiteError;

    fn try_from(Stored { origin, cell, heights }: Stored) -> Result<Self, SiteError> {
        Self::new(origin, cell, heights)
    }
}

impl From<Terrain> for Stored {
    fn from(terrain: Terrain) -> Self {
        let [columns, rows] = terrain.size();
        let row = |j: usize| (0..columns).map(|i| terrain.node([i, j])).collect();
        Self {
            origin: terrain.origin(),
            cell: terrain.cell(),
            heights: (0..rows).map(row).collect(),
        }
    }
}
