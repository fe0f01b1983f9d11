//! A rectangle on the ground, with its sides along the axes.

use crate::numeric::compare::{greater, lesser};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Area {
    pub lo: [f64; 2],
    pub hi: [f64; 2],
}

impl Area {
    /// The least one that holds some places, if there are any.
    pub fn around(places: impl IntoIterator<Item = [f64; 2]>) -> Option<Self> {
        let (mut lo, mut hi) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
        for [x, y] in places {
            (lo, hi) =
                ([lesser(lo[0], x), lesser(lo[1], y)], [greater(hi[0], x), greater(hi[1], y)]);
        }
        (lo[0] <= hi[0] && lo[1] <= hi[1]).then_some(Self { lo, hi })
    }

    pub fn at(place: [f64; 2]) -> Self {
        Self { lo: place, hi: place }
    }

    pub fn grown(self, by: f64) -> Self {
        Self { lo: self.lo.map(|end| end - by), hi: self.hi.map(|end| end + by) }
    }

    /// What the two have in common, if anything.
    pub fn within(self, other: Self) -> Option<Self> {
        let lo = [0, 1].map(|axis| self.lo[axis].max(other.lo[axis]));
        let hi = [0, 1].map(|axis| self.hi[axis].min(other.hi[axis]));
        (lo[0] <= hi[0] && lo[1] <= hi[1]).then_some(Self { lo, hi })
    }

    #[inline]
    pub fn holds(&self, [x, y]: [f64; 2]) -> bool {
        self.lo[0] <= x && x <= self.hi[0] && self.lo[1] <= y && y <= self.hi[1]
    }

    /// Its place that is nearest to another.
    pub fn nearest(&self, place: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| place[axis].max(self.lo[axis]).min(self.hi[axis]))
    }

    pub fn middle(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.lo[axis].midpoint(self.hi[axis]))
    }

    pub fn sides(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.hi[axis] - self.lo[axis])
    }

    /// The cell of a square grid over it that has about `count` cells, however narrow it is.
    pub fn cell_for(&self, count: f64) -> f64 {
        let [width, depth] = self.sides();
        (width * depth / count).sqrt() + 2.0 * (width + depth) / count
    }

    /// Places spread all over it, which show where it lies in a frame that is bent against its own.
    pub fn lattice(self) -> impl Iterator<Item = [f64; 2]> {
        const STEPS: u32 = 8;
        let along = move |axis: usize, step: u32| {
            self.lo[axis] + self.sides()[axis] * f64::from(step) / f64::from(STEPS)
        };
        (0..=STEPS).flat_map(move |j| (0..=STEPS).map(move |i| [along(0, i), along(1, j)]))
    }
}
