//! The paper's Min-Slope problem, in Θ(n).
//!
//! By its Theorem 1 the least speed β* is the steepest slope from a point of one wall to a later
//! point of the other that overlaps it: the greatest (loᵢ − hiⱼ) / |tᵢ − tⱼ|.

use std::collections::VecDeque;

use crate::model::corridor::Gate;
use crate::model::limits::TIE;
use crate::model::schedule::Bottleneck;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Least {
    /// The robot can stand at this position throughout.
    Still(f64),
    /// β*, and the pair that forces it.
    Speed(f64, Bottleneck),
}

pub(crate) fn min_slope(gates: &[Gate]) -> Least {
    let (mut lo, mut hi) = (f64::NEG_INFINITY, f64::INFINITY);
    if gates.iter().all(|gate| {
        (lo, hi) = (lo.max(gate.lo), hi.min(gate.hi));
        lo <= hi + TIE
    }) {
        let first = gates[0];
        return Least::Still(((lo + hi) / 2.0).clamp(first.lo, first.hi));
    }

    let (mut falling, mut rising) = (Chain::<true>::new(gates), Chain::<false>::new(gates));
    for index in 1..gates.len() {
        falling.step(gates, index);
        rising.step(gates, index);
    }
    // Of pairs that tie, the first is named, so that rounding does not move the bottleneck.
    let (speed, pairs) = (
        falling.slope.max(rising.slope),
        [(falling.slope, falling.pair), (rising.slope, rising.pair)],
    );
    let tied =
        pairs.into_iter().filter(|(slope, _)| slope * SAME_SLOPE >= speed).map(|(_, pair)| pair);
    Least::Speed(speed, tied.min_by(|a, b| a.to.total_cmp(&b.to)).unwrap_or(falling.pair))
}

/// Slopes within this ratio are tied.
const SAME_SLOPE: f64 = 1.0 + 5e-10;

#[derive(Clone, Copy)]
struct Point {
    index: usize,
    t: f64,
    s: f64,
}

/// Finds the steepest fall from the lower wall to a later point of the upper, or in the mirrored
/// corridor the steepest rise.
///
/// The `front` is the lower point from which the line at the best slope so far runs highest. No
/// earlier point can win at that slope or a steeper one, so only the upper convex hull from the
/// front on matters. It is needed only when an upper point dips under that line, and is brought up
/// to date then. Each point is pushed and dropped at most once.
struct Chain<const FALLING: bool> {
    slope: f64,
    pair: Bottleneck,
    pair_slope: f64,
    front: Point,
    hull: VecDeque<Point>,
}

impl<const FALLING: bool> Chain<FALLING> {
    fn new(gates: &[Gate]) -> Self {
        let pair = Bottleneck { from: 0.0, to: 0.0 };
        Self {
            slope: 0.0,
            pair,
            pair_slope: 0.0,
            front: Self::walls(gates, 0).0,
            hull: VecDeque::new(),
        }
    }

    /// A gate's lower point, and the height of its upper.
    #[inline]
    fn walls(gates: &[Gate], index: usize) -> (Point, f64) {
        let Gate { t, lo, hi } = gates[index];
        if FALLING { (Point { index, t, s: lo }, hi) } else { (Point { index, t, s: -hi }, -lo) }
    }

    #[inline]
    fn step(&mut self, gates: &[Gate], index: usize) {
        let (lower, hi) = Self::walls(gates, index);
        let line = self.front.s - self.slope * (lower.t - self.front.t);
        if hi < line {
            self.steepen(gates, lower, hi);
        }
        if lower.s >= line {
            self.front = lower;
        }
    }

    /// Moves the front to the hull's tangent from the upper point `hi`, and takes its slope.
    #[cold]
    fn steepen(&mut self, gates: &[Gate], lower: Point, hi: f64) {
        let hull = &mut self.hull;
        if hull.front().is_none_or(|first| first.index != self.front.index) {
            // The front has moved on to a point later than the whole hull.
            hull.clear();
            hull.push_back(self.front);
        }
        for index in hull[hull.len() - 1].index + 1..lower.index {
            let c = Self::walls(gates, index).0;
            while let Some((a, b)) = hull.len().checked_sub(2).map(|i| (hull[i], hull[i + 1]))
                && (b.s - a.s) * (c.t - b.t) <= (c.s - b.s) * (b.t - a.t)
            {
                hull.pop_back();
            }
            hull.push_back(c);
        }
        let slope = |from: Point| (from.s - hi) / (lower.t - from.t);
        while hull.len() > 1 && slope(hull[1]) >= slope(hull[0]) {
            hull.pop_front();
        }
        self.front = hull[0];
        self.slope = self.slope.max(slope(self.front));
        if self.slope > self.pair_slope * SAME_SLOPE {
            (self.pair, self.pair_slope) =
                (Bottleneck { from: self.front.t, to: lower.t }, self.slope);
        }
    }
}
