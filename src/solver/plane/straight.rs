//! The least speed in the plane, and the shortest route within 0.1 % of it.
//!
//! The unknowns are the robot's places at the vertices, each in its disc. One cone program bounds
//! every drive by one speed and minimises that. A second minimises the sum of the drives' lengths.
//!
//! ```text
//!     .-.         .-.
//!    (  •)-------(•  )         The two discs that force the speed are
//!     `-'   .-.   `\'          the bottleneck. The dual values name them:
//!          (   )   .\.         only drives that bind have one.
//!           `-'   ( • )
//! ```
//!
//! Leaving discs out of a program only lowers the least speed, so the route, which is checked
//! against them all, is within 0.1 % of the true one. Any places in the discs make a route, so there
//! is always an answer: if the second program finds none, the first one's route is driven.

use nalgebra::Point2;

use super::chosen::{Chosen, Visit};
use super::discs::{Disc, Discs, SLACK};
use crate::model::error::PlanError;
use crate::model::limits::{TIE, TOLERANCE};
use crate::model::problem::Problem;
use crate::model::schedule::Bottleneck;
use crate::solver::cone::{Bound, Program, Row};

/// The cost of the mean speed beside the peak's, where one program minimises both. It gives up at
/// most 0.1 % of speed for distance.
pub(super) const DISTANCE_WEIGHT: f64 = 1e-3;

/// The share by which the route may be faster than the least speed, to be shorter.
const ALLOWANCE: f64 = 1e-3;
/// The share of the bottleneck's length that a large program gives up, to finish in fewer rounds.
const GIVEN_UP: f64 = 1e-4;
/// The programs' relative accuracy, which is enough to tell a wait from a drive.
const ACCURACY: f64 = 1e-9;
/// A least speed that is over `max_speed` by no more than this share ties with it.
const SAME_SPEED: f64 = 1e-7;

pub(super) struct StraightDrive {
    pub stops: Vec<Visit>,
    /// `None` if the robot stands still.
    pub bottleneck: Option<Bottleneck>,
}

pub(super) fn solve(discs: &Discs, problem: &Problem) -> Result<StraightDrive, PlanError> {
    let mut chosen = Chosen::outline(discs);
    let limit = problem.limits.max_speed.unwrap_or(f64::INFINITY);
    let mut given_up = GIVEN_UP;
    loop {
        let slowest = chosen.least_speed(given_up).ok_or(PlanError::Cancelled)?;
        let Some(bottleneck) = slowest.bottleneck else { return Ok(slowest) };
        let speed = Visit::peak_speed(&slowest.stops);
        PlanError::check_speed(problem.limits.max_speed, speed * (1.0 - SAME_SPEED), bottleneck)?;
        let length = speed * (bottleneck.to - bottleneck.from);
        // A bottleneck of micrometres is no longer than the ties are wide, and gets more room.
        let allowed = (speed * (1.0 + ALLOWANCE.max(10.0 * TIE / length))).min(limit);
        // A spline's knots and a way round obstacles depend on the route. Other trials need none.
        let needs_route =
            !discs.work.is_trial() || problem.limits.max_accel.is_some() || problem.has_site();
        if !needs_route && allowed < limit {
            return Ok(slowest);
        }
        if let Some(stops) = chosen.shortest(allowed, given_up * length.min(discs.reach)) {
            return Ok(StraightDrive { stops, ..slowest });
        }
        if given_up == 0.0 {
            let is_within = speed <= limit + TOLERANCE / 2.0;
            return is_within
                .then_some(slowest)
                .ok_or(PlanError::over_speed(bottleneck.from, speed));
        }
        given_up = 0.0;
    }
}

impl Chosen<'_> {
    /// A route at the least speed, which misses no disc by more than the share `given_up` of the
    /// bottleneck's length. `None` if it is cancelled.
    fn least_speed(&mut self, given_up: f64) -> Option<StraightDrive> {
        let (all, reach, duration) = (&self.discs.all, self.discs.reach, self.discs.duration());
        let standing = |position: Point2<f64>| {
            let times = [0.0].into_iter().chain((duration > 0.0).then_some(duration));
            let stops = times.map(|t| Visit { t, position }).collect();
            let holds = all.iter().all(|disc| disc.excess(position) <= SLACK);
            holds.then_some(StraightDrive { stops, bottleneck: None })
        };
        let smallest = all.iter().min_by(|a, b| a.radius.total_cmp(&b.radius)).unwrap_or(&all[0]);
        if let Some(route) = standing(smallest.centre) {
            return Some(route);
        }
        loop {
            let mut program = Program::default();
            let places = self.places(&mut program, 0.0);
            // The unknown is the length driven in an average step, in reaches.
            let unit = reach * (places.len() - 1) as f64 / duration;
            let speed = program.shared_number(1.0);
            let rows: Vec<Row> = (self.legs().zip(places.windows(2)))
                .map(|((from, to), ends)| {
                    let bound = Bound::Unknown(speed, unit * (to - from));
                    program.limit(ends[1] - ends[0], bound, unit * (to - from))
                })
                .collect();
            let solution = program.solve(ACCURACY, self.discs.work.cancel)?;
            let mut stops = self.stops(places.iter().map(|place| solution.vector(place)));
            let nearest = stops.partition_point(|stop| stop.t < smallest.t).min(stops.len() - 1);
            if let Some(route) = standing(stops[nearest].position) {
                return Some(route);
            }
            let speed = solution.number(speed) * unit;
            self.absorb_rounding(&mut stops, speed);
            let per_metre = |(&row, (from, to))| solution.dual_value(row) / (to - from);
            let dual_values: Vec<f64> = rows.iter().zip(self.legs()).map(per_metre).collect();
            let pair = bottleneck(&dual_values, |index| stops[index].t);
            let give = self.give(given_up * (speed * (pair.to - pair.from)).min(reach));
            if !self.add_missed(&stops, give.max(SLACK), give) {
                return Some(StraightDrive { stops, bottleneck: Some(pair) });
            }
        }
    }

    /// The shortest route at `speed`, if one is found. Where many discs are chosen they are shrunk
    /// by `inset`, so that a route along a curve clears the others after a few rounds.
    fn shortest(&mut self, speed: f64, inset: f64) -> Option<Vec<Visit>> {
        loop {
            let inset = self.give(inset);
            let mut program = Program::default();
            let places = self.places(&mut program, inset);
            for ((from, to), ends) in self.legs().zip(places.windows(2)) {
                let longest = speed * (1.0 - 1e-6) * (to - from);
                let unit = longest.min(self.discs.reach);
                let length = program.number(unit / self.discs.reach);
                program.limit(ends[1] - ends[0], Bound::Unknown(length, unit), unit);
                program.cap(length, longest / unit);
            }
            let solution = program.solve(ACCURACY, self.discs.work.cancel)?;
            let mut stops = self.stops(places.iter().map(|place| solution.vector(place)));
            if !self.absorb_rounding(&mut stops, speed) {
                return None;
            }
            if !self.add_missed(&stops, SLACK, inset) {
                return Some(stops);
            }
        }
    }

    /// Over a very short leg the rounding of a place is a large speed. This moves the stops by that
    /// little, forwards or backwards, to keep to `speed`, and says whether it could. Either way they
    /// are left in their discs.
    fn absorb_rounding(&self, stops: &mut [Visit], speed: f64) -> bool {
        let disc = |index: usize| self.discs.all[self.indices[index]];
        let within = |Disc { centre, radius, .. }: Disc, position: Point2<f64>| {
            centre + (position - centre).cap_magnitude(radius)
        };
        for backwards in [false, true, false] {
            let mut last: Option<Visit> = None;
            for step in 0..stops.len() {
                let index = if backwards { stops.len() - 1 - step } else { step };
                let (t, mut position) =
                    (stops[index].t, within(disc(index), stops[index].position));
                if let Some(from) = last {
                    let drive =
                        (position - from.position).cap_magnitude(speed * (t - from.t).abs());
                    position = from.position + drive;
                }
                stops[index].position = position;
                last = Some(stops[index]);
            }
            if (0..stops.len()).all(|index| disc(index).excess(stops[index].position) <= SLACK) {
                return true;
            }
        }
        for (index, stop) in stops.iter_mut().enumerate() {
            stop.position = within(disc(index), stop.position);
        }
        false
    }
}

/// The run of drives around the one whose speed limit has the highest dual value for each metre.
/// `time` gives each drive's start.
pub(super) fn bottleneck(dual_values: &[f64], time: impl Fn(usize) -> f64) -> Bottleneck {
    let highest = dual_values.iter().copied().fold(0.0, f64::max);
    let peak = dual_values.iter().position(|&value| value >= highest).unwrap_or(0);
    let binds = |value: &&f64| **value > highest / 1000.0;
    let first = peak - dual_values[..peak].iter().rev().take_while(binds).count();
    let last = peak + 1 + dual_values[peak + 1..].iter().take_while(binds).count();
    Bottleneck { from: time(first), to: time(last) }
}
