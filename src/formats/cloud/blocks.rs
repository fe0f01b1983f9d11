//! Covers the points that are not ground with few boxes, none of which is far from a point.
//!
//! The points of an upright column of side e are split wherever they are over 2e apart in height, and each span
//! gets its tight box. Spans of neighbouring columns are joined, along x and then along y, while no end of any
//! is over e from the end of the whole, as in the greedy meshing of voxels. Any place in a block is then within e
//! of a point along each axis, so e = resolution / √3 keeps the promise.
//!
//! In a sparse cloud the columns are wider, and spans are stretched across the holes between them.

use super::point::{Grid, Kind, Point};
use crate::formats::survey::area::Area;
use crate::model::site::Block;

/// A column is at least this many spacings wide, so that few of a surface's columns are empty.
const COLUMN: f32 = 1.5;
/// A hole is closed if it is no wider than this many spacings.
const HOLE: f32 = 3.0;
/// The most columns along a block's side. A longer one would straddle too much of a slope.
const LONGEST: usize = 64;
/// The most columns along the whole cloud's side, which 32 bits can still tell apart.
const MAX_COLUMNS: f64 = 1e6;

pub(super) struct Fabric {
    pub resolution: f32,
    /// The points' spacing; or, if they are voxels, zero.
    pub spacing: f32,
    /// The voxels' edge; or zero.
    pub edge: f32,
    /// The z down to which all is solid under a point, if it is.
    pub base: Option<f32>,
    /// Whether that holds for wires and bridges too.
    pub fills_hanging: bool,
}

/// The box of some neighbouring columns' spans.
#[derive(Clone, Copy)]
struct Span {
    lo: [f32; 3],
    hi: [f32; 3],
    /// The highest bottom and the lowest top of its parts.
    core: [f32; 2],
    /// Its first and its last column along x, and how many rows it has.
    columns: [usize; 2],
    rows: usize,
}

impl Span {
    fn at(at: [f32; 3], column: usize) -> Self {
        Self { lo: at, hi: at, core: [at[2]; 2], columns: [column; 2], rows: 1 }
    }

    fn take(&mut self, at: [f32; 3]) {
        self.lo = [0, 1, 2].map(|axis| self.lo[axis].min(at[axis]));
        self.hi = [0, 1, 2].map(|axis| self.hi[axis].max(at[axis]));
        self.core = [self.lo[2], self.hi[2]];
    }

    /// The two as one, if no part's ends would be further than `tolerance` from the whole's.
    fn joined(&self, next: &Self, tolerance: f32) -> Option<Self> {
        let mut both = *self;
        both.take(next.lo);
        both.take(next.hi);
        both.core = [self.core[0].max(next.core[0]), self.core[1].min(next.core[1])];
        both.columns[1] = next.columns[1];
        let fits = both.core[0] - both.lo[2] <= tolerance && both.hi[2] - both.core[1] <= tolerance;
        fits.then_some(both)
    }
}

pub(super) fn blocks(points: Vec<Point>, fabric: &Fabric) -> Vec<Block> {
    let Some(area) = Area::around(points.iter().map(Point::place)) else { return Vec::new() };
    let tolerance = fabric.resolution / 3f32.sqrt();
    let least = tolerance.max((area.sides()[0].max(area.sides()[1]) / MAX_COLUMNS) as f32);
    let cell = match fabric.edge {
        0.0 => least.max(COLUMN * fabric.spacing),
        edge => edge * (least / edge).floor().max(1.0),
    };
    let hole = HOLE * fabric.spacing;
    let split = (2.0 * tolerance).max(hole).max(1.01 * fabric.edge);
    let grid = Grid::over(area, cell, fabric.edge, 0);
    let mut rows = vec![Vec::new(); grid.size[1]];
    for (index, column) in grid.columns(&grid.sorted(points)) {
        add_spans(column, index % grid.size[0], split, fabric, &mut rows[index / grid.size[0]]);
    }
    if hole > 0.0 {
        close_holes(&mut rows, (hole / cell).ceil() as usize, hole);
    }

    // 32 bits have rounded each point, and may round the block's corners again.
    let block = |span: &Span| {
        let rounding = |value: f32| 2.0 * f32::EPSILON * value.abs();
        let (half, edge) = (fabric.edge / 2.0, fabric.edge);
        [
            [0, 1, 2]
                .map(|axis| span.lo[axis] - [half, half, edge][axis] - rounding(span.lo[axis])),
            [0, 1, 2].map(|axis| span.hi[axis] + [half, half, 0.0][axis] + rounding(span.hi[axis])),
        ]
    };
    let (mut blocks, mut open) = (Vec::new(), Vec::<Span>::new());
    for row in rows {
        let mut runs = runs_of(&row, tolerance);
        for earlier in &open {
            let same = runs.partition_point(|run| run.columns < earlier.columns);
            let mut same = runs[same..].iter_mut().take_while(|run| run.columns == earlier.columns);
            let joined = same.find_map(|run| {
                let both = earlier.joined(run, tolerance)?;
                (run.rows == 1).then_some((run, both))
            });
            match joined {
                Some((run, both)) if earlier.rows < LONGEST => {
                    *run = Span { rows: earlier.rows + 1, ..both }
                }
                _ => blocks.push(block(earlier)),
            }
        }
        open = runs;
    }
    blocks.extend(open.iter().map(block));
    blocks
}

/// Adds the spans of a column, whose points are in rising order.
fn add_spans(points: &[Point], column: usize, split: f32, fabric: &Fabric, row: &mut Vec<Span>) {
    let is_solid = |point: &Point| fabric.fills_hanging || point.kind != Kind::Hanging;
    let solid = fabric.base.and(points.iter().rposition(is_solid)).map_or(0, |last| last + 1);
    let mut span: Option<Span> = None;
    for (index, &Point { at, .. }) in points.iter().enumerate() {
        match &mut span {
            Some(span) if index < solid || at[2] - span.hi[2] <= split => span.take(at),
            _ => {
                let mut next = Span::at(at, column);
                if let Some(base) = fabric.base
                    && index < solid
                {
                    next.take([at[0], at[1], base]);
                }
                row.extend(span.replace(next));
            }
        }
    }
    row.extend(span);
}

/// Where a span and the next along x or y are parts of one surface, stretches the shorter to meet the other.
fn close_holes(rows: &mut [Vec<Span>], reach: usize, hole: f32) {
    for j in 0..rows.len() {
        // Where the search in each of the next rows has come to.
        let mut cursors = vec![0; reach + 1];
        for index in 0..rows[j].len() {
            let (span, column) = (rows[j][index], rows[j][index].columns[0]);
            let meets = |other: &Span, axis: usize| {
                other.lo[axis] - span.hi[axis] <= hole
                    && other.lo[2] - span.hi[2] <= hole
                    && span.lo[2] - other.hi[2] <= hole
            };
            let along = (rows[j].iter().enumerate().skip(index + 1))
                .take_while(|(_, other)| other.columns[0] <= column + reach)
                .find(|(_, other)| other.columns[0] > column && meets(other, 0))
                .map(|(other, _)| (j, other));
            let across = (1..=reach).find_map(|step| {
                let (row, cursor) = (rows.get(j + step)?, &mut cursors[step]);
                *cursor += row[*cursor..].iter().take_while(|it| it.columns[0] < column).count();
                let mut same = row[*cursor..].iter().take_while(|it| it.columns[0] == column);
                Some((j + step, *cursor + same.position(|other| meets(other, 1))?))
            });
            for (axis, next) in [along, across].into_iter().enumerate() {
                let Some((row, next)) = next else { continue };
                let other = &mut rows[row][next];
                if other.hi[2] - other.lo[2] < span.hi[2] - span.lo[2] {
                    other.lo[axis] = other.lo[axis].min(span.hi[axis]);
                } else {
                    let end = other.lo[axis].max(span.hi[axis]);
                    rows[j][index].hi[axis] = end;
                }
            }
        }
    }
}

/// A row's spans joined along it, in the order of their columns.
fn runs_of(row: &[Span], tolerance: f32) -> Vec<Span> {
    let (mut runs, mut open) = (Vec::new(), Vec::<Span>::new());
    for span in row {
        let column = span.columns[0];
        // Runs end at fixed lines, so that those of the next row end there too.
        let is_past = |run: &mut Span| {
            run.columns[1] + 1 < column && run.hi[0] < span.lo[0]
                || run.columns[0] / LONGEST != column / LONGEST
        };
        runs.extend(open.extract_if(.., is_past));
        let mut earlier = open.iter_mut().filter(|run| run.columns[1] < column);
        match earlier.find_map(|run| run.joined(span, tolerance).map(|both| (run, both))) {
            Some((run, both)) => *run = both,
            None => open.push(*span),
        }
    }
    runs.extend(open);
    runs.sort_by_key(|run| run.columns);
    runs
}
