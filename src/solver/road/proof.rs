//! Says what ended the search along a road, and tries to prove that no search could do better.

use super::refusal::RoadRefusal;
use super::slices::{Interval, Slices};
use crate::model::error::PlanError;
use crate::model::limits::TOLERANCE;
use crate::model::site::{Look, Reached};
use crate::solver::free::{Moment, PAD};

/// The way from the robot to the drone is looked at this far apart, in metres, for what blocks it.
const LOOK: f64 = 0.05;
/// A proof is tried at these many seconds after the search ended, as the way closes further.
const LATER: [f64; 6] = [0.0, 0.1, 0.3, 1.0, 3.0, 10.0];
/// A proof gives up after this many steps.
const MAX_STEPS: usize = 100_000;

/// The refusal for a search that could not reach the slice at `index`.
pub(super) fn refusal(slices: &Slices, index: usize, start: Option<f64>) -> RoadRefusal {
    if slices.free.is_cancelled() {
        return PlanError::Cancelled.into();
    }
    let (road, free, t) = (slices.road, &slices.free, slices.all[index].t);
    let nearest = road.nearest(free.at(t).drone.xy());
    let before = index.checked_sub(1).map_or(&[][..], |index| &slices.all[index].intervals);
    let closest = before.iter().filter(|interval| interval[0].is_finite()).map(|&[lo, hi]| {
        let to = road.unwrapped(nearest, lo.midpoint(hi));
        (to.clamp(lo, hi), to)
    });
    let closest = closest.min_by(|a, b| (a.0 - a.1).abs().total_cmp(&(b.0 - b.1).abs()));
    let (from, to) = closest.unwrap_or((start.unwrap_or(nearest), nearest));
    let steps = ((to - from).abs() / LOOK).ceil().clamp(1.0, MAX_STEPS as f64);
    let way =
        (0..=steps as u32).map(|step| road.point(from + (to - from) * f64::from(step) / steps));
    let Some(cause) = free.blame(t, way) else { return RoadRefusal::OutOfReach(t) };

    let range = within_footprints(slices, start);
    // The bounds that the proof rests on do not hold for the ground.
    let is_level = free.problem.rig.is_level()
        && free.problem.surroundings.as_ref().is_none_or(|site| site.relief.is_none());
    let proven = is_level && LATER.iter().any(|later| is_blocked(slices, range, t + later));
    free.refusal(t, cause, proven).into()
}

/// The stretch of road that the robot cannot leave: from the footprint before all that it may start
/// from, to the one after.
fn within_footprints(slices: &Slices, start: Option<f64>) -> Interval {
    let (road, problem, first) = (slices.road, slices.free.problem, slices.free.at(0.0));
    let whole = [0.0, road.length()];
    let Some(site) = problem.surroundings.as_ref() else { return whole };
    let beyond_reach = |s: f64| (road.point(s) - first.drone.xy()).norm() - first.reach - TOLERANCE;
    let starts = start
        .map_or([0, 1].map(|end| advance(whole[end], whole[1 - end], beyond_reach)), |s| [s; 2]);

    let needed = problem.robot_radius - TOLERANCE;
    let ends = if road.is_ring() { [starts[1] - whole[1], starts[0] + whole[1]] } else { whole };
    [0, 1].map(|end| {
        let (mut s, way) = (starts[end], (ends[end] - starts[end]).signum());
        while (ends[end] - s) * way > 0.0 {
            match site.robot_gap([road.point(s); 2], Look::from_outside(needed + 10.0)) {
                Some(gap) if gap.distance < needed => return s,
                gap => s += way * gap.map_or(10.0, |gap| gap.distance - needed).max(LOOK),
            }
        }
        ends[end]
    })
}

/// Whether no place in the range is clear at `t`. The room changes at most twice as fast as the
/// robot moves, so a place that lacks some proves its surroundings blocked too.
fn is_blocked(slices: &Slices, [from, to]: Interval, t: f64) -> bool {
    let moment = Moment { pad: 0.0, ..slices.free.at(t) };
    let lack = |s: f64| -slices.free.room(slices.road.point(s), &moment, Reached::Anyhow).value;
    // The gap to a tether that sags may be given too small, by a tenth of the lack and a little.
    let proven = |s: f64| (0.9 * lack(s) - PAD / 4.0) / 2.0;
    proven(from) > 0.0 && advance(from, to, proven) == to
}

/// How far one gets from `from` towards `to`, by steps that are `stride` long while that is positive.
fn advance(from: f64, to: f64, stride: impl Fn(f64) -> f64) -> f64 {
    let mut s = from;
    for _ in 0..MAX_STEPS {
        let stride = stride(s);
        if s == to || stride <= TOLERANCE {
            break;
        }
        s = to.clamp(s - stride, s + stride);
    }
    s
}
