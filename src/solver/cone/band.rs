//! A symmetric positive definite matrix that is a band with a border, and its factors L·D·Lᵀ.
//!
//! ```text
//!     x x . . . | x      Unknowns that are near in time are near in the matrix.
//!     x x x . . | x      The few that every step shares, such as the peak speed,
//!     . x x x . | x      come last. The factors have the same shape, so they cost
//!     . . x x x | x      O(n · width²).
//!     . . . x x | x
//!     ----------+--
//!     x x x x x | x
//! ```
//!
//! The matrix is a sum of outer products, and there are two ways to its factors. Summing and then
//! eliminating is the quicker, but a product that is 10¹⁶ times another wipes it out. Rotating each
//! product's vector into the factors keeps both (Gentleman, *Least squares computations by Givens
//! transformations without square roots*, 1973).

use super::affine::Term;

/// The most unknowns in the border.
pub(super) const BORDER: usize = 2;
/// The widths of a straight route's band and of a spline's, for each of which the loops are unrolled.
const NARROW: usize = 4;
const WIDE: usize = 10;
/// A pivot that elimination has shrunk to this share has too few digits left.
const LOST: f64 = 1e-12;

pub(super) struct Band {
    /// How many columns come before the border, and how far under the diagonal each reaches.
    inner: usize,
    width: usize,
    /// Each column from its diagonal down. After the last come `width` empty ones, so that no loop
    /// needs a case for the end.
    columns: Vec<f64>,
    /// Each column's entries in the border's rows.
    border: Vec<[f64; BORDER]>,
    /// Where the border's rows meet its columns: the diagonal, and the entry under it.
    corner: [f64; BORDER],
    corner_below: f64,
    least_pivots: Vec<f64>,
}

impl Band {
    pub fn new(inner: usize, width: usize) -> Self {
        assert!(width <= WIDE, "a constraint ties together unknowns that are too far apart");
        let width = if width <= NARROW { NARROW } else { WIDE };
        Self {
            inner,
            width,
            columns: vec![0.0; (inner + width) * (width + 1)],
            border: vec![[0.0; BORDER]; inner + width],
            corner: [0.0; BORDER],
            corner_below: 0.0,
            least_pivots: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        self.columns.fill(0.0);
        self.border.fill([0.0; BORDER]);
        (self.corner, self.corner_below) = ([0.0; BORDER], 0.0);
    }

    /// Adds to an entry and to its mirror image.
    #[inline]
    pub fn add(&mut self, one: usize, other: usize, value: f64) {
        let (row, column) = (one.max(other), one.min(other));
        if row < self.inner {
            self.columns[column * self.width + row] += value;
        } else if column < self.inner {
            self.border[column][row - self.inner] += value;
        } else if row == column {
            self.corner[row - self.inner] += value;
        } else {
            self.corner_below += value;
        }
    }

    /// Adds the symmetric block `[xx, xy, yy]` where two unknown vectors meet.
    #[inline]
    pub fn add_block(&mut self, one: usize, other: usize, [xx, xy, yy]: [f64; 3]) {
        let (row, column) = (one.max(other), one.min(other));
        let first = column * self.width + row;
        let entries = &mut self.columns[first..first + self.width + 2];
        entries[0] += xx;
        entries[1] += xy;
        entries[self.width + 1] += yy;
        if row != column {
            entries[self.width] += xy;
        }
    }

    /// Replaces the matrix by its factors, and says whether they are accurate.
    pub fn eliminate(&mut self) -> bool {
        match self.width {
            NARROW => self.eliminate_in::<{ NARROW + 1 }>(),
            _ => self.eliminate_in::<{ WIDE + 1 }>(),
        }
    }

    fn eliminate_in<const STRIDE: usize>(&mut self) -> bool {
        let (columns, corner) = (self.columns.as_chunks_mut::<STRIDE>().0, self.corner);
        self.least_pivots.clear();
        self.least_pivots.extend(columns[..self.inner].iter().map(|column| LOST * column[0]));
        for (index, &least) in self.least_pivots.iter().enumerate() {
            let (columns, border) =
                (&mut columns[index..][..STRIDE], &mut self.border[index..][..STRIDE]);
            let (column, edge) = (columns[0], border[0]);
            if column[0] <= least {
                return false;
            }
            let inverse = column[0].recip();
            for offset in 1..STRIDE {
                if column[offset] != 0.0 {
                    let factor = column[offset] * inverse;
                    subtract(&mut columns[offset], &column[offset..], factor);
                    subtract(&mut border[offset], &edge, factor);
                    columns[0][offset] = factor;
                }
            }
            let factors = edge.map(|entry| entry * inverse);
            self.corner = [0, 1].map(|row| self.corner[row] - factors[row] * edge[row]);
            self.corner_below -= factors[1] * edge[0];
            border[0] = factors;
        }
        if self.corner_below != 0.0 {
            self.corner[1] -= self.corner_below.powi(2) / self.corner[0];
            self.corner_below /= self.corner[0];
        }
        self.corner.iter().zip(corner).all(|(&pivot, entry)| pivot >= LOST * entry)
    }

    /// Adds a vector's outer product to the factors. After [`clear`](Self::clear), vectors must come
    /// in the order of `first`, a column at or before their own that is within the band's width of
    /// all of them.
    pub fn rotate_in(&mut self, first: usize, terms: impl Iterator<Item = Term>) {
        let stride = self.width + 1;
        let (mut row, mut edge) = ([0.0; WIDE + 1], [0.0; BORDER]);
        for (column, value) in terms {
            match column.checked_sub(self.inner) {
                Some(index) => edge[index] += value,
                None => row[column - first] += value,
            }
        }
        let mut weight = 1.0;
        for (offset, index) in (first..self.inner).enumerate().take(stride) {
            let column = &mut self.columns[index * stride..][..stride];
            if let Some(rotation) = Rotation::new(&mut column[0], row[offset], &mut weight) {
                rotation.apply(&mut column[1..], &mut row[offset + 1..stride]);
                rotation.apply(&mut self.border[index], &mut edge);
            }
        }
        if let Some(rotation) = Rotation::new(&mut self.corner[0], edge[0], &mut weight) {
            rotation.apply(std::slice::from_mut(&mut self.corner_below), &mut edge[1..]);
        }
        self.corner[1] += weight * edge[1] * edge[1];
    }

    /// Divides `x` by the factored matrix. An unknown that nothing constrains gets zero.
    pub fn solve(&self, x: &mut [f64]) {
        match self.width {
            NARROW => self.solve_in::<{ NARROW + 1 }>(x),
            _ => self.solve_in::<{ WIDE + 1 }>(x),
        }
    }

    fn solve_in<const STRIDE: usize>(&self, x: &mut [f64]) {
        let over = |value: f64, pivot: f64| if pivot > 0.0 { value / pivot } else { 0.0 };
        let (x, shared) = x.split_at_mut(self.inner);
        let columns = || self.columns.as_chunks::<STRIDE>().0.iter().zip(&self.border);

        // What the columns so far take from the next unknowns, and from the border's.
        let (mut taken, mut edge) = ([0.0; STRIDE], [shared[0], shared[1]]);
        for (x, (column, border)) in x.iter_mut().zip(columns()) {
            let value = *x - taken[0];
            for offset in 1..STRIDE {
                taken[offset - 1] = taken[offset] + column[offset] * value;
            }
            subtract(&mut edge, border, value);
            *x = over(value, column[0]);
        }
        shared[1] = over(edge[1] - self.corner_below * edge[0], self.corner[1]);
        shared[0] = over(edge[0], self.corner[0]) - self.corner_below * shared[1];

        // The unknowns that were found last. The nearest is added last, since it comes latest.
        let mut later = [0.0; STRIDE];
        for (x, (column, border)) in x.iter_mut().zip(columns()).rev() {
            *x -= border[0] * shared[0] + border[1] * shared[1];
            for offset in (1..STRIDE).rev() {
                later[offset] = later[offset - 1];
                *x -= column[offset] * later[offset];
            }
            later[0] = *x;
        }
    }
}

#[inline(always)]
fn subtract(from: &mut [f64], vector: &[f64], times: f64) {
    from.iter_mut().zip(vector).for_each(|(entry, value)| *entry -= times * value);
}

/// Moves a row's `leading` entry into a column of the factors.
struct Rotation {
    leading: f64,
    kept: f64,
    taken: f64,
}

impl Rotation {
    /// Updates the column's pivot and the row's weight. `None` if there is nothing to move.
    #[inline]
    fn new(pivot: &mut f64, leading: f64, weight: &mut f64) -> Option<Self> {
        let gain = *weight * leading * leading;
        (gain > f64::MIN_POSITIVE).then(|| {
            let inverse = (*pivot + gain).recip();
            let (kept, taken) = (*pivot * inverse, *weight * leading * inverse);
            (*pivot, *weight) = (*pivot + gain, *weight * kept);
            Self { leading, kept, taken }
        })
    }

    #[inline]
    fn apply(&self, column: &mut [f64], row: &mut [f64]) {
        for (entry, value) in column.iter_mut().zip(row) {
            (*entry, *value) =
                (self.kept * *entry + self.taken * *value, *value - self.leading * *entry);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Five unknowns in a chain whose links have this stiffness, and two in the border.
    fn rows(stiffness: f64) -> Vec<Vec<Term>> {
        let link = |i: usize| vec![(i, stiffness), (i + 1, -stiffness)];
        let tie = |i: usize| vec![(i, 1.0), (5, i as f64), (6, (i * i) as f64)];
        let mut rows: Vec<_> = (0..4).flat_map(|i| [link(i), tie(i)]).collect();
        rows.push(tie(4));
        rows
    }

    fn summed(rows: &[Vec<Term>]) -> Band {
        let mut band = Band::new(5, 1);
        for row in rows {
            for (index, a) in row.iter().enumerate() {
                row[index..].iter().for_each(|b| band.add(a.0, b.0, a.1 * b.1));
            }
        }
        band
    }

    fn assert_solves(band: &Band, rows: &[Vec<Term>]) {
        let wanted = [3.0, 3.0, 3.0, 3.0, 3.0, -2.0, 0.5];
        let mut x = [0.0; 7];
        for row in rows {
            let product: f64 = row.iter().map(|&(column, value)| value * wanted[column]).sum();
            row.iter().for_each(|&(column, value)| x[column] += value * product);
        }
        band.solve(&mut x);
        assert!(x.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 1e-9), "{x:?}");
    }

    #[test]
    fn elimination_solves_a_mild_system_and_owns_up_to_a_stiff_one() {
        let mut band = summed(&rows(2.0));
        assert!(band.eliminate());
        assert_solves(&band, &rows(2.0));
        assert!(!summed(&rows(1e10)).eliminate());
    }

    #[test]
    fn rotations_solve_both() {
        for rows in [2.0, 1e10].map(rows) {
            let mut band = Band::new(5, 1);
            rows.iter().for_each(|row| band.rotate_in(row[0].0, row.iter().copied()));
            assert_solves(&band, &rows);
        }
    }
}
