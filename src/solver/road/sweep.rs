//! Picks the corridor that needs the least speed, from the free intervals of each slice.
//!
//! At a trial speed, the places that the robot can have reached are carried from slice to slice: each
//! grows by the length of a drive, and is cut to the free intervals that overlap its own. So no place
//! is ever reached across a shadow. A pass is linear in the intervals, and bisection finds the least
//! speed at which some place is left at the end. The way back from there names one interval of each
//! slice, and those are the corridor's gates.

use super::proof::refusal;
use super::refusal::RoadRefusal;
use super::slices::{Interval, Slices, overlaps};
use crate::model::corridor::Gate;
use crate::model::error::PlanError;
use crate::model::site::Road;
use crate::numeric::bisection::Bracket;

/// The least speed is found to the square of this ratio, 0.4 %.
/// Corridors that are as good within it may be mistaken.
const ACCURACY: f64 = 1.002;
/// Any speed under this, in m/s, is as good as any other.
const CRAWL: f64 = 1e-4;
/// What cannot be driven at this speed, in m/s, cannot be driven.
const ANY_SPEED: f64 = 1e12;

/// Places that the robot can have reached, within one free interval.
#[derive(Clone, Copy)]
struct Reached {
    places: Interval,
    free: Interval,
}

/// What can be reached at one speed, slice by slice.
#[derive(Default)]
struct Sweep {
    reached: Vec<Reached>,
    /// Where each slice's share of `reached` begins.
    firsts: Vec<usize>,
}

/// One gate for each slice. `speed` comes in as a lower bound, and is left as a closer one.
pub(super) fn corridor(
    slices: &Slices,
    start: Option<f64>,
    speed: &mut f64,
) -> Result<Vec<Gate>, RoadRefusal> {
    let mut sweep = Sweep::default();
    let (mut enough, mut factor) = (*speed * ACCURACY, if *speed > 0.0 { ACCURACY } else { 4.0 });
    while let Err(index) = sweep.run(slices, start, enough) {
        if slices.free.is_cancelled() {
            return Err(PlanError::Cancelled.into());
        }
        if enough >= ANY_SPEED {
            return Err(refusal(slices, index, start));
        }
        (*speed, enough) = (enough, (enough * factor).clamp(CRAWL, ANY_SPEED));
        factor = (factor * factor).min(16.0);
    }
    let middle = |ends: &Bracket| {
        (ends.good > (ends.bad * ACCURACY * ACCURACY).max(CRAWL)).then(|| ends.geometric_middle())
    };
    Bracket { good: enough, bad: *speed } = Bracket { good: enough, bad: *speed }
        .split(middle, |speed| sweep.run(slices, start, speed).is_ok());
    sweep.run(slices, start, enough).map_err(|index| refusal(slices, index, start))?;

    // Each end of what is reached at last gives a way back. The shortest names the corridor.
    let ends =
        sweep.at(slices.all.len() - 1).iter().flat_map(|last| last.places.map(|s| (s, last.free)));
    let ways = ends.map(|(s, free)| sweep.way_back(slices, s, free));
    let (_, first, mut gates) = ways.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    if let Some(start) = start {
        let laps = slices.road.unwrapped(start, first) - start;
        gates.iter_mut().for_each(|gate| (gate.lo, gate.hi) = (gate.lo - laps, gate.hi - laps));
    }
    Ok(gates)
}

fn shifted([lo, hi]: Interval, by: f64) -> Interval {
    [lo + by, hi + by]
}

impl Sweep {
    fn at(&self, index: usize) -> &[Reached] {
        let end = self.firsts.get(index + 1).copied().unwrap_or(self.reached.len());
        &self.reached[self.firsts[index]..end]
    }

    /// Goes forward at one speed. The error is the first slice that cannot be reached.
    fn run(&mut self, slices: &Slices, start: Option<f64>, speed: f64) -> Result<(), usize> {
        let road = slices.road;
        self.reached.clear();
        self.firsts.clear();
        let anywhere = start.map_or([0.0, road.length()], |s| [s; 2]);
        let mut before = vec![Reached { places: anywhere, free: anywhere }];
        let (mut t, mut here) = (0.0, Vec::new());
        for (index, slice) in slices.all.iter().enumerate() {
            let step = speed * (slice.t - std::mem::replace(&mut t, slice.t));
            // Two laps hold every place of a ring.
            let step = if road.is_ring() { step.min(road.length()) } else { step };
            self.firsts.push(self.reached.len());
            for &free in &slice.intervals {
                for from in &before {
                    for shift in overlaps(road, from.free, free) {
                        let [lo, hi] = shifted(from.places, shift);
                        arrive(
                            road,
                            [lo - step, hi + step],
                            from.free[0].is_finite(),
                            free,
                            &mut here,
                        );
                    }
                }
                here.sort_by(|a: &Interval, b| a[0].total_cmp(&b[0]));
                here.dedup_by(|later, earlier| {
                    let joins = later[0] <= earlier[1];
                    earlier[1] = if joins { earlier[1].max(later[1]) } else { earlier[1] };
                    joins
                });
                self.reached.extend(here.drain(..).map(|places| Reached { places, free }));
            }
            before.clear();
            before.extend(self.at(index));
            if before.is_empty() || slices.free.is_cancelled() {
                return Err(index);
            }
        }
        Ok(())
    }

    /// The length, the first place and the gates of the way back from a place of the last slice, for
    /// a robot that moves only when it must.
    fn way_back(&self, slices: &Slices, mut s: f64, mut free: Interval) -> (f64, f64, Vec<Gate>) {
        let (road, mut length) = (slices.road, 0.0);
        let mut gates = Vec::with_capacity(slices.all.len());
        for (index, slice) in slices.all.iter().enumerate().rev() {
            let choices = self.at(index).iter().flat_map(|reached| {
                // The copy of a ring that is nearest may lie across a shadow.
                let middle = reached.places[0].midpoint(reached.places[1]);
                let shifts = [-1.0, 0.0, 1.0]
                    .map(|lap| road.unwrapped(middle, s + lap * road.length()) - middle);
                shifts.into_iter().filter_map(move |shift| {
                    let ([lo, hi], around) =
                        (shifted(reached.places, shift), shifted(reached.free, shift));
                    (around[0] <= free[1] && free[0] <= around[1])
                        .then(|| (s.clamp(lo, hi), around))
                })
            });
            let nearest = choices.min_by(|a, b| (a.0 - s).abs().total_cmp(&(b.0 - s).abs()));
            let (place, around) = nearest.unwrap_or((s, free));
            length += (place - s).abs();
            (s, free) = (place, around);
            let [lo, hi] =
                if free[0].is_finite() { free } else { [s - road.length(), s + road.length()] };
            gates.push(Gate { t: slice.t, lo, hi });
        }
        gates.reverse();
        (length, s, gates)
    }
}

/// Adds the part of `places` that lies in `free`. Places that come from a ring that was free all
/// round, and so are not `bounded`, count on every lap.
fn arrive(road: &Road, places: Interval, bounded: bool, free: Interval, here: &mut Vec<Interval>) {
    let within = |[lo, hi]: Interval| [lo.max(free[0]), hi.min(free[1])];
    if free[0].is_infinite() {
        let lo = places[0].rem_euclid(road.length());
        here.push([lo, lo + (places[1] - places[0]).min(2.0 * road.length())]);
    } else if bounded {
        here.extend(Some(within(places)).filter(|[lo, hi]| lo <= hi));
    } else {
        here.extend(
            overlaps(road, places, free)
                .map(|shift| within(shifted(places, shift)))
                .filter(|[lo, hi]| lo <= hi),
        );
    }
}
