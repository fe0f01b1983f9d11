//! The string pulled taut through the gates, by the funnel algorithm, in O(n) (Lee and Preparata,
//! *Euclidean shortest paths in the presence of rectilinear barriers*, 1984).
//!
//! ```text
//!                __..--• upper chain     The string is settled up to the apex. A new gate's end
//!    ---•-----•<‾                        shortens its own chain until that is convex again. If
//!            apex ‾‾--•--..__            it crosses the other chain, the apex moves along that.
//!                 lower chain ‾•         Each corner joins and leaves a chain once.
//! ```
//!
//! It minimises every convex function of the velocity at once. So its peak speed is β*, no motion
//! is shorter, and it reverses only where a wall forces every motion to. Free ends are held level.

use std::collections::VecDeque;

use super::knot::Knot;
use crate::model::corridor::Gate;
use crate::model::limits::TIE;
use crate::numeric::compare::{greater, lesser};

/// A time and a position.
type Point = (f64, f64);

/// The taut string, with speeds that rounding has put over `speed`, β*, held to it.
pub(super) fn taut_string<W>(gates: &[Gate], speed: f64, waypoint: impl Fn(Knot) -> W) -> Vec<W> {
    let (first, s) = first_bend(gates);
    let mut funnel = Funnel {
        apex: (0.0, s),
        chains: [VecDeque::new(), VecDeque::new()],
        last: None,
        waypoints: Vec::new(),
        waypoint,
        speed,
    };
    if first > 0 {
        funnel.advance((gates[first].t, s));
    }
    // The string can bend only where a wall is reflex. Picking those corners out a block at a time
    // costs no branch, and spares the funnel most of its own.
    let mut corners = [(0, UPPER); 2 * BLOCK];
    for block in (first + 1..gates.len() - 1).step_by(BLOCK) {
        let mut count = 0;
        for (index, trio) in (block..).zip(gates[block - 1..].windows(3).take(BLOCK)) {
            corners[count] = (index, UPPER);
            count += usize::from(bend(trio, |gate| gate.hi) > 0.0);
            corners[count] = (index, LOWER);
            count += usize::from(bend(trio, |gate| gate.lo) < 0.0);
        }
        corners[..count].iter().for_each(|&(index, side)| funnel.add(side, &gates[index]));
    }
    for side in [UPPER, LOWER] {
        funnel.add(side, &gates[gates.len() - 1]);
    }
    funnel.finish(gates[gates.len() - 1].t)
}

/// Positive if a `wall` bends up at the middle one of three gates, and negative if down.
#[inline(always)]
fn bend(trio: &[Gate], wall: impl Fn(&Gate) -> f64) -> f64 {
    let (before, after) = (trio[1].t - trio[0].t, trio[2].t - trio[1].t);
    (wall(&trio[2]) - wall(&trio[1])) * before - (wall(&trio[1]) - wall(&trio[0])) * after
}

/// The gate until which the string stays level, and its position: the wall that must be left
/// behind when no one position passes all the gates so far.
fn first_bend(gates: &[Gate]) -> (usize, f64) {
    let (mut floor, mut ceiling) = ((0, gates[0].lo), (0, gates[0].hi));
    for (index, gate) in gates.iter().enumerate() {
        if gate.hi < floor.1 {
            return floor;
        }
        if gate.lo > ceiling.1 {
            return ceiling;
        }
        floor = if gate.lo >= floor.1 { (index, gate.lo) } else { floor };
        ceiling = if gate.hi <= ceiling.1 { (index, gate.hi) } else { ceiling };
    }
    floor
}

const BLOCK: usize = 256;
const UPPER: usize = 0;
const LOWER: usize = 1;
/// Multiplying by a chain's sign mirrors the lower one into an upper one.
const SIGN: [f64; 2] = [1.0, -1.0];

/// The string is settled up to the apex. From there the chains are the shortest ways to the two
/// ends of the latest gate: convex along the upper wall, concave along the lower.
struct Funnel<W, F> {
    apex: Point,
    chains: [VecDeque<Point>; 2],
    /// The settled part's last knot, and what `waypoint` has made of each.
    last: Option<Knot>,
    waypoints: Vec<W>,
    waypoint: F,
    speed: f64,
}

impl<W, F: Fn(Knot) -> W> Funnel<W, F> {
    #[inline(always)]
    fn add(&mut self, side: usize, gate: &Gate) {
        let point = (gate.t, [gate.hi, gate.lo][side]);
        // Positive if `point` is on this side's side of the line from a through b.
        let outside = |a: Point, b: Point| {
            SIGN[side] * ((point.1 - a.1) * (b.0 - a.0) - (b.1 - a.1) * (point.0 - a.0))
        };
        let own = &mut self.chains[side];
        while let Some(&last) = own.back()
            && outside(own.len().checked_sub(2).map_or(self.apex, |i| own[i]), last) <= 0.0
        {
            own.pop_back();
        }
        if own.is_empty() {
            while let Some(&corner) = self.chains[1 - side].front()
                && corner.0 < point.0
                && outside(self.apex, corner) < 0.0
            {
                self.chains[1 - side].pop_front();
                self.advance(corner);
            }
        }
        self.chains[side].push_back(point);
    }

    /// Settles the string up to `to`. A piece that carries on in line adds no knot, and one that
    /// is level but for rounding is a wait.
    fn advance(&mut self, to: Point) {
        let (t, s) = self.apex;
        let in_line = |last: &Knot| (last.position_at(to.0) - to.1).abs() <= TIE / 4.0;
        if !self.last.as_ref().is_some_and(in_line) {
            let rise = if (to.1 - s).abs() <= TIE / 4.0 { 0.0 } else { to.1 - s };
            let velocity = lesser(greater(rise / (to.0 - t), -self.speed), self.speed);
            self.last = Some(Knot::steady(t, s, velocity));
            self.waypoints.push((self.waypoint)(Knot::steady(t, s, velocity)));
        }
        self.apex = to;
    }

    /// Follows whichever chain presses on a level string, and then waits until `end`.
    fn finish(mut self, end: f64) -> Vec<W> {
        let presses =
            |side: usize, apex: Point, point: &Point| SIGN[side] * (point.1 - apex.1) < 0.0;
        let lower = self.chains[LOWER].front().is_some_and(|p| presses(LOWER, self.apex, p));
        let side = if lower { LOWER } else { UPPER };
        while let Some(corner) = self.chains[side].pop_front()
            && presses(side, self.apex, &corner)
        {
            self.advance(corner);
        }
        if self.apex.0 < end {
            self.advance((end, self.apex.1));
        }
        self.waypoints.push((self.waypoint)(Knot::steady(end, self.apex.1, 0.0)));
        self.waypoints
    }
}
