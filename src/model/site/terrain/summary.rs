//! Bounds on a terrain's height and slope over any box, in constant time.
//!
//! Each level of a pyramid sums up squares of cells that are twice as wide as those of the level below, as a
//! maximum mipmap does (Tevs, Ihrke and Seidel, 2008). A box is covered by a few squares of one level.

use nalgebra::Vector2;

use crate::numeric::compare::{greater, lesser};

/// A box is covered by at most this many squares along each side.
const SQUARES: usize = 3;

/// The least and the greatest of the surface's height, and of its rise in a metre along x and along y.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Summary {
    lo: [f64; 3],
    hi: [f64; 3],
}

impl Summary {
    const NOTHING: Self = Self { lo: [f64::MAX; 3], hi: [f64::MIN; 3] };

    /// A bilinear patch has its extremes at its corners, which are given row by row.
    #[inline]
    pub(super) fn of_cell([a, b, c, d]: [f64; 4], cell: f64) -> Self {
        let (along_x, along_y) =
            ([(b - a) / cell, (d - c) / cell], [(c - a) / cell, (d - b) / cell]);
        let extreme = |of: fn(f64, f64) -> f64| {
            [of(of(a, b), of(c, d)), of(along_x[0], along_x[1]), of(along_y[0], along_y[1])]
        };
        Self { lo: extreme(lesser), hi: extreme(greater) }
    }

    #[inline]
    fn with(self, other: Self) -> Self {
        Self {
            lo: std::array::from_fn(|part| lesser(self.lo[part], other.lo[part])),
            hi: std::array::from_fn(|part| greater(self.hi[part], other.hi[part])),
        }
    }

    /// Allows for a level part too.
    pub(super) fn take_in_level(&mut self) {
        *self = self.with(Self { lo: [self.lo[0], 0.0, 0.0], hi: [self.hi[0], 0.0, 0.0] });
    }

    pub fn heights(&self) -> [f64; 2] {
        [self.lo[0], self.hi[0]]
    }

    /// The surface rises by no more than this in a metre, in any direction.
    pub fn steepest(&self) -> f64 {
        let most = |part: usize| greater(-self.lo[part], self.hi[part]);
        Vector2::new(most(1), most(2)).norm()
    }

    /// The most that the surface rises over a step.
    pub fn rise_over(&self, step: Vector2<f64>) -> f64 {
        let most = |part: usize, by: f64| greater(self.lo[part] * by, self.hi[part] * by);
        most(1, step.x) + most(2, step.y)
    }

    /// A point that is above the surface may move by its height over this, in any direction.
    pub fn slant(&self) -> f64 {
        (1.0 + self.steepest().powi(2)).sqrt()
    }

    /// The gradients at two places differ by no more than this.
    pub fn bend(&self) -> f64 {
        Vector2::new(self.hi[1] - self.lo[1], self.hi[2] - self.lo[2]).norm()
    }
}

/// The first level has squares of two by two cells.
pub(super) struct Pyramid(Vec<Tier>);

struct Tier {
    columns: usize,
    squares: Vec<Summary>,
}

impl Tier {
    /// The level over a grid of this size.
    fn above([columns, rows]: [usize; 2], below: impl Fn([usize; 2]) -> Summary) -> Self {
        let width = columns.div_ceil(2);
        let mut squares = vec![Summary::NOTHING; width * rows.div_ceil(2)];
        for (j, i) in (0..rows).flat_map(|j| (0..columns).map(move |i| (j, i))) {
            let square = &mut squares[j / 2 * width + i / 2];
            *square = square.with(below([i, j]));
        }
        Self { columns: width, squares }
    }

    #[inline]
    fn square(&self, [i, j]: [usize; 2]) -> Summary {
        self.squares[j * self.columns + i]
    }
}

impl Pyramid {
    pub fn new(surface: &[f64], [columns, rows]: [usize; 2], cell: f64) -> Self {
        let of_cell = |[i, j]: [usize; 2]| {
            let corners = [0, 1, columns, columns + 1].map(|by| surface[j * columns + i + by]);
            Summary::of_cell(corners, cell)
        };
        let mut levels = vec![Tier::above([columns - 1, rows - 1], of_cell)];
        while let Some(last) = levels.last().filter(|last| last.squares.len() > 1) {
            let size = [last.columns, last.squares.len() / last.columns];
            levels.push(Tier::above(size, |at| last.square(at)));
        }
        Self(levels)
    }

    /// The summary of at least the cells from the first to the last.
    #[inline]
    pub fn over(
        &self,
        [mut first, mut last]: [[usize; 2]; 2],
        of_cell: impl Fn([usize; 2]) -> Summary,
    ) -> Summary {
        let mut level = 0;
        while last[0] >= first[0] + SQUARES || last[1] >= first[1] + SQUARES {
            (first, last, level) = (first.map(|at| at / 2), last.map(|at| at / 2), level + 1);
        }
        let mut summary = Summary::NOTHING;
        for j in first[1]..=last[1] {
            for i in first[0]..=last[0] {
                let part =
                    if level == 0 { of_cell([i, j]) } else { self.0[level - 1].square([i, j]) };
                summary = summary.with(part);
            }
        }
        summary
    }
}
