//! A cloud's points as they are held, and their order in upright columns.

use crate::formats::survey::area::Area;

/// What a file says that a point is.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Kind {
    #[default]
    Plain,
    Ground,
    /// A wire or a bridge, which has air under it.
    Hanging,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Point {
    /// Measured from the cloud's origin, so that 32 bits suffice. A voxel is the middle of its top.
    pub at: [f32; 3],
    pub kind: Kind,
}

impl Point {
    pub fn place(&self) -> [f64; 2] {
        [self.at[0].into(), self.at[1].into()]
    }
}

/// Squares on the ground, which are numbered from a corner.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub corner: [f32; 2],
    pub cell: f32,
    pub size: [usize; 2],
}

impl Grid {
    /// One that holds an area, with a rim of some cells. If the points are voxels of an `edge` that divides
    /// the cell, no voxel is cut.
    pub fn over(area: Area, cell: f32, edge: f32, rim: usize) -> Self {
        // No point of a regular scan is then on a line, where rounding would decide its cell.
        let inset = if edge > 0.0 { edge / 2.0 } else { cell * 0.37 };
        let corner = area.lo.map(|lo| lo as f32 - inset - rim as f32 * cell);
        let size = area.sides().map(|side| ((side as f32 + inset) / cell) as usize + 1 + 2 * rim);
        Self { corner, cell, size }
    }

    pub fn len(&self) -> usize {
        self.size[0] * self.size[1]
    }

    /// A point's place in cells from the corner.
    #[inline]
    pub fn shares(&self, at: &[f32; 3]) -> [f32; 2] {
        [(at[0] - self.corner[0]) / self.cell, (at[1] - self.corner[1]) / self.cell]
    }

    /// A point's cell. One that is outside gets the nearest.
    #[inline]
    pub fn cell_of(&self, at: &[f32; 3]) -> [usize; 2] {
        let ([u, v], [columns, rows]) = (self.shares(at), self.size);
        [(u as u32 as usize).min(columns - 1), (v as u32 as usize).min(rows - 1)]
    }

    /// The number of a point's cell, row by row.
    #[inline]
    pub fn index_of(&self, at: &[f32; 3]) -> usize {
        let [i, j] = self.cell_of(at);
        j * self.size[0] + i
    }

    /// The cell that is so many columns and rows from another, if there is one.
    #[inline]
    pub fn beside(&self, index: usize, [di, dj]: [isize; 2]) -> Option<usize> {
        let i = (index % self.size[0]).checked_add_signed(di)?;
        let j = (index / self.size[0]).checked_add_signed(dj)?;
        (i < self.size[0] && j < self.size[1]).then(|| j * self.size[0] + i)
    }

    /// The points in the order of their cells, and upwards within each.
    pub fn sorted(&self, points: Vec<Point>) -> Vec<Point> {
        // One pass deals them into rows, each of which is then small enough for the cache.
        let mut ends = vec![0; self.size[1] + 1];
        for point in &points {
            ends[self.cell_of(&point.at)[1] + 1] += 1;
        }
        for row in 1..ends.len() {
            ends[row] += ends[row - 1];
        }
        let mut sorted = vec![Point::default(); points.len()];
        for point in points {
            let next = &mut ends[self.cell_of(&point.at)[1]];
            sorted[*next] = point;
            *next += 1;
        }
        let (mut start, mut keyed) = (0, Vec::new());
        for end in ends {
            let row = &mut sorted[start..end];
            keyed.clear();
            keyed.extend(row.iter().map(|point| {
                ((self.cell_of(&point.at)[0] as u64) << 32 | u64::from(rank(point.at[2])), *point)
            }));
            keyed.sort_unstable_by_key(|&(key, _)| key);
            for (slot, (_, point)) in row.iter_mut().zip(&keyed) {
                *slot = *point;
            }
            start = end;
        }
        sorted
    }

    /// The number of each cell that has any of the sorted points, and those points.
    pub fn columns<'a>(
        &self,
        mut sorted: &'a [Point],
    ) -> impl Iterator<Item = (usize, &'a [Point])> {
        std::iter::from_fn(move || {
            let index = self.index_of(&sorted.first()?.at);
            let more = sorted[1..].iter().take_while(|it| self.index_of(&it.at) == index).count();
            Some((index, sorted.split_off(..=more)?))
        })
    }
}

/// A whole number that rises with the value.
fn rank(value: f32) -> u32 {
    if value.is_sign_negative() { !value.to_bits() } else { value.to_bits() | 1 << 31 }
}

/// The value that this share of some values are under, or zero if there are none.
pub(super) fn quantile(mut values: Vec<f32>, share: f32) -> f32 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((share * last as f32).round() as usize, f32::total_cmp).1
}

/// About `count` of the points, from all over their order.
pub(super) fn some_of(points: &[Point], count: usize) -> impl Iterator<Item = &Point> {
    // Steps of the golden ratio never fall in with the lines of a scan.
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let index = move |step: usize| match points.len() {
        all if all <= count => step,
        all => ((step as f64 * GOLDEN).fract() * all as f64) as usize,
    };
    (0..count.min(points.len())).map(move |step| &points[index(step)])
}
