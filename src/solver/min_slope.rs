//! The paper's Min-Slope problem, in Θ(n).
//!
//! By its Theorem 1 the least speed β* is the steepest slope from a point of one wall to a later
//! point of the other that overlaps it: the greatest (loᵢ − hiⱼ) / |tᵢ − tⱼ|.

use crate::corridor::Gate;
use crate::limits::TIE;
use crate::schedule::Bottleneck;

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

    let mut best =
        Steepest { slope: 0.0, pair_slope: 0.0, pair: Bottleneck { from: 0.0, to: 0.0 } };
    let mut falling = Chain { points: vec![(gates[0].t, gates[0].lo)], front: 0 };
    let mut rising = Chain { points: vec![(gates[0].t, -gates[0].hi)], front: 0 };
    for gate in &gates[1..] {
        falling.step(gate.t, gate.lo, gate.hi, &mut best);
        rising.step(gate.t, -gate.hi, -gate.lo, &mut best);
    }
    Least::Speed(best.slope, best.pair)
}

struct Steepest {
    slope: f64,
    /// Of pairs that tie, the first is kept, so that rounding does not move the bottleneck.
    pair: Bottleneck,
    pair_slope: f64,
}

/// The part of the lower wall's upper convex hull that can still raise the maximum.
///
/// A point is dropped once a later one lies on or above the line that falls from it at the best
/// slope so far, because the later one then wins at every steeper slope too. Each point is pushed
/// and dropped once.
struct Chain {
    points: Vec<(f64, f64)>,
    front: usize,
}

impl Chain {
    #[inline(always)]
    fn step(&mut self, t: f64, lo: f64, hi: f64, best: &mut Steepest) {
        let (mut t0, mut s0) = self.points[self.front];
        // The other chain may have raised the slope since this one last moved its front.
        while let Some(&(t1, s1)) = self.points.get(self.front + 1)
            && s1 >= s0 - best.slope * (t1 - t0)
        {
            (t0, s0, self.front) = (t1, s1, self.front + 1);
        }
        let lowest = s0 - best.slope * (t - t0);
        if lo >= lowest {
            self.points.clear();
            self.front = 0;
        } else {
            if hi < lowest {
                self.steepen(t, hi, best);
            }
            while let [.., (ta, sa), (tb, sb)] = self.points[self.front..]
                && (sb - sa) * (t - tb) <= (lo - sb) * (tb - ta)
            {
                self.points.pop();
            }
        }
        self.points.push((t, lo));
    }

    /// Moves the front to the tangent from the upper point (t, hi), and records that pair.
    fn steepen(&mut self, t: f64, hi: f64, best: &mut Steepest) {
        let slope = |(from, s): (f64, f64)| (s - hi) / (t - from);
        while let [first, second, ..] = self.points[self.front..]
            && slope(second) >= slope(first)
        {
            self.front += 1;
        }
        let (from, steepest) = (self.points[self.front].0, slope(self.points[self.front]));
        best.slope = best.slope.max(steepest);
        if steepest > best.pair_slope * (1.0 + 1e-9) {
            (best.pair, best.pair_slope) = (Bottleneck { from, to: t }, steepest);
        }
    }
}
