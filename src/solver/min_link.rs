//! The paper's Min-Link and Min-Length problems, by its Greedy Construction, in O(n + turns).
//!
//! The robot has one speed, and can only reverse. A backward pass narrows each gate to the positions
//! from which the rest of the flight can still be followed. The robot then drives on until the next
//! instant would leave those, and turns (Theorem 3). So it is always somewhere from which it can
//! finish, and no path has turned less by any time.
//!
//! ```text
//!  s ^ ____________________
//!    |    /\      /\   ____  upper wall
//!    |   /  \    /  \ /
//!    |  /  __\  /    `       Each turn is as late as it can be. Only the way in which
//!    | /__/   \/________     the robot sets off is free, so both are tried.
//!    +----------------------> t
//! ```
//!
//! At one speed every path is equally long, so at the least speed this one is also the shortest
//! (Theorem 4).

use nalgebra::Vector3;

use super::knot::Knot;
use crate::model::corridor::{Corridor, Gate};
use crate::model::error::PlanError;
use crate::model::limits::{MAX_EXTRA_TURNS, TIE};
use crate::model::tether::Tether;
use crate::numeric::compare::{greater, lesser};
use crate::numeric::root::approach;

/// The path with the fewest turns at `speed`, which must be positive and at least β*. Setting off
/// against the robot's present `velocity` counts as a turn. The gates are left narrowed.
pub(super) fn min_link<W>(
    corridor: &mut Corridor,
    speed: f64,
    velocity: f64,
    waypoint: impl Fn(Knot) -> W,
) -> Result<Vec<W>, PlanError> {
    narrow(&mut corridor.gates, speed);
    let end = corridor.duration();
    let Ok((up, _)) = greedy(corridor, speed, 1.0, None) else {
        return Ok(greedy(corridor, speed, -1.0, None)?.0.waypoints(end, Vec::new(), 0, waypoint));
    };
    let against = |path: &Zigzag| usize::from(path.first.v * velocity < 0.0);
    Ok(match greedy(corridor, speed, -1.0, Some(&up)) {
        Ok((down, None)) if down.turns.len() + against(&down) < up.turns.len() + against(&up) => {
            down.waypoints(end, Vec::new(), 0, waypoint)
        }
        Ok((down, Some(shared)))
            if down.turns.len() + 1 + against(&down) < shared + against(&up) =>
        {
            up.waypoints(end, down.links().map(&waypoint).collect(), shared, waypoint)
        }
        _ => up.waypoints(end, Vec::new(), 0, waypoint),
    })
}

/// A path at one speed. The times of its turns say all, in a seventh of the waypoints' memory.
struct Zigzag {
    first: Knot,
    turns: Vec<f64>,
}

impl Zigzag {
    fn links(&self) -> impl Iterator<Item = Knot> {
        let mut link = self.first;
        [link].into_iter().chain(self.turns.iter().map(move |&t| {
            link = link.reversed_at(t);
            link
        }))
    }

    /// Appends all but the first `skipped` links to `waypoints`, and the stop at the `end`.
    fn waypoints<W>(
        &self,
        end: f64,
        mut waypoints: Vec<W>,
        skipped: usize,
        waypoint: impl Fn(Knot) -> W,
    ) -> Vec<W> {
        waypoints.reserve_exact(self.turns.len() + 2 - skipped);
        let mut last = self.first;
        waypoints.extend(self.links().skip(skipped).map(|link| {
            last = link;
            waypoint(link)
        }));
        waypoints.push(waypoint(Knot::steady(end, last.position_at(end), 0.0)));
        waypoints
    }
}

impl Knot {
    #[inline]
    fn reversed_at(&self, t: f64) -> Self {
        Self::steady(t, self.s + self.v * (t - self.t), -self.v)
    }
}

/// Shrinks each gate to the positions from which all later gates can be passed at `speed`. Bounds
/// are measured from the gate that sets them, so that rounding does not add up.
fn narrow(gates: &mut [Gate], speed: f64) {
    let last = gates[gates.len() - 1];
    let (mut floor, mut ceiling) = ((last.t, last.lo), (last.t, last.hi));
    for gate in gates.iter_mut().rev() {
        let lo = floor.1 - speed * (floor.0 - gate.t);
        let hi = ceiling.1 + speed * (ceiling.0 - gate.t);
        floor = if gate.lo >= lo { (gate.t, gate.lo) } else { floor };
        ceiling = if gate.hi <= hi { (gate.t, gate.hi) } else { ceiling };
        (gate.lo, gate.hi) = (greater(gate.lo, lo), lesser(gate.hi, hi));
    }
}

/// The greedy path that starts as far back as it can and heads the way of `sign`. Two such paths
/// are one from their first common turn, so it stops before a link of `other`, and gives its index.
fn greedy(
    corridor: &Corridor,
    speed: f64,
    sign: f64,
    other: Option<&Zigzag>,
) -> Result<(Zigzag, Option<usize>), PlanError> {
    let gates = &corridor.gates;
    let cap = gates.len() + MAX_EXTRA_TURNS;
    let start = corridor.start.unwrap_or(if sign > 0.0 { gates[0].lo } else { gates[0].hi });
    let mut link = Knot::steady(0.0, start, sign * speed);
    let mut path = Zigzag { first: link, turns: Vec::new() };
    // The other path's first link that does not start before this one's.
    let (mut theirs, mut index) = (other.map(|other| other.first), 0);
    let is_later = |t: f64, than: f64| (t - than) * speed > TIE / 4.0;
    for (leg, gate) in gates[1..].iter().enumerate() {
        while overshoot(&link, gate) > TIE {
            let t = turn_time(corridor, leg, &link);
            if is_later(t, link.t) && path.turns.len() < cap {
                link = link.reversed_at(t);
                while let Some((passed, other)) =
                    theirs.filter(|turn| is_later(t, turn.t)).zip(other)
                {
                    theirs = other.turns.get(index).map(|&next| passed.reversed_at(next));
                    index += 1;
                }
                let is_shared = |turn: Knot| {
                    turn.v == link.v && !is_later(turn.t, t) && (turn.s - link.s).abs() <= TIE / 4.0
                };
                if theirs.is_some_and(is_shared) {
                    return Ok((path, Some(index)));
                }
                path.turns.push(t);
            } else if path.turns.is_empty() && link.v * sign > 0.0 {
                // There is no room this way, so set off the other.
                link.v = -link.v;
                path.first = link;
            } else {
                return Err(PlanError::TooManyTurns { time: t, cap });
            }
        }
    }
    Ok((path, None))
}

/// How far the link has passed the wall ahead of it at the gate's time.
fn overshoot(link: &Knot, gate: &Gate) -> f64 {
    let s = link.s + link.v * (gate.t - link.t);
    [gate.lo - s, s - gate.hi][usize::from(link.v > 0.0)]
}

/// The last moment on `leg` at which the link may turn, given that it overshoots the next gate.
fn turn_time(corridor: &Corridor, leg: usize, link: &Knot) -> f64 {
    let next = &corridor.gates[leg + 1];
    let from = greater(link.t, corridor.gates[leg].t);
    let to_make_gate = next.t - overshoot(link, next) / (2.0 * link.v.abs());
    let at_track_end = link.t + (corridor.ends()[usize::from(link.v > 0.0)] - link.s) / link.v;
    let latest = greater(lesser(to_make_gate, at_track_end), from);
    if !corridor.is_curved() {
        let [early, late] = [from, latest].map(|t| overshoot(link, &corridor.gate_at(leg, t)));
        let share = if late > TIE { greater(early / (early - late), 0.0) } else { 1.0 };
        return if early > TIE { from } else { from + (latest - from) * share };
    }
    let (place, velocity) = corridor.drone_on(leg);
    let drone = |t: f64| place + velocity * (t - corridor.gates[leg].t);
    let tether_at = |t: f64| drone(t) - Vector3::x() * link.position_at(t);
    let at_latest = tether_at(latest);
    // How far past the drone the robot is, less the tolerance, must fit the wall's half-width.
    let past = greater(-at_latest.x * 1.0_f64.copysign(link.v) - TIE, 0.0);
    let room = corridor.rig.tether.reach_squared(at_latest.z) - at_latest.y * at_latest.y;
    if latest == from || past * past <= greater(room, 0.0) {
        return latest;
    }
    let tether = tether_at(from);
    let exit = exit(corridor, tether, at_latest - tether);
    if exit > 0.0 { from + (latest - from) * exit.min(1.0) } else { from }
}

/// The curved wall comes first. This is the last share of `change` at which the vector from the
/// anchor to the drone, which starts as `vector`, is in reach.
#[inline]
fn exit(corridor: &Corridor, vector: Vector3<f64>, change: Vector3<f64>) -> f64 {
    let tether = &corridor.rig.tether;
    if !tether.is_plain() {
        return exit_by_search(tether, vector, change);
    }
    // The later root of |vector + change · x|² = R². Solving about the tether's shortest point
    // keeps a long leg from cancelling the root's digits.
    let closest = -vector.dot(&change) / change.norm_squared();
    let slack = tether.length * tether.length - (vector + change * closest).norm_squared();
    closest + (slack.max(0.0) / change.norm_squared()).sqrt()
}

#[inline(never)]
fn exit_by_search(tether: &Tether, vector: Vector3<f64>, change: Vector3<f64>) -> f64 {
    let room = |share: f64| {
        let drone = vector + change * share;
        tether.reach(drone.z) - drone.xy().norm()
    };
    approach(room, (1.0, room(1.0)), 1.0 - 1e-4, TIE / 100.0)
}
