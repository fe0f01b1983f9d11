//! The least speed in the plane, and the shortest route within 0.1 % of it.
//!
//! Leaving discs out of a program only lowers the least speed, so the route, which is checked
//! against them all, is within 0.1 % of the true one.

use nalgebra::Point2;

use super::chosen::{Chosen, MAX_ROUNDS, Stop};
use super::discs::{Disc, Discs, SLACK};
use super::program::{Bound, Failure, Program};
use crate::model::error::PlanError;
use crate::model::limits::TIE;
use crate::model::options::Options;
use crate::model::schedule::Bottleneck;
use crate::solver::check_speed;

/// The share by which the route may be faster than the least speed, to be shorter.
const ALLOWANCE: f64 = 1e-3;

pub(super) struct Route {
    pub stops: Vec<Stop>,
    /// `None` if the robot stands still.
    pub bottleneck: Option<Bottleneck>,
}

pub(super) fn solve(discs: &Discs, options: &Options) -> Result<Route, PlanError> {
    let mut chosen = Chosen::outline(discs);
    let mut failure = Failure::Infeasible;
    // The share of the bottleneck's length that may be given up to finish in fewer rounds.
    for share in [1e-4, 1e-5, 1e-6] {
        let (speed, bottleneck) = match chosen.least_speed(share)? {
            Least::Still(position) => {
                let mut stops = vec![Stop { t: 0.0, position }];
                stops.extend(
                    (discs.duration() > 0.0).then(|| Stop { t: discs.duration(), position }),
                );
                return Ok(Route { stops, bottleneck: None });
            }
            Least::Speed(speed, bottleneck) => (speed, bottleneck),
        };
        check_speed(options, speed * (1.0 - 1e-7), bottleneck)?;
        let length = speed * (bottleneck.to - bottleneck.from);
        // A bottleneck of micrometres is below the optimiser's accuracy, and gets more room.
        let allowed = speed * (1.0 + ALLOWANCE.max(10.0 * TIE / length));
        let allowed = allowed.min(options.max_speed.unwrap_or(f64::INFINITY));
        match chosen.shortest(allowed, share * length.min(discs.reach)) {
            Ok(stops) => return Ok(Route { stops, bottleneck: Some(bottleneck) }),
            Err(Failure::Infeasible) if share < 2e-6 && Some(allowed) == options.max_speed => {
                return Err(PlanError::over_speed(bottleneck.from, speed * (1.0 + ALLOWANCE)));
            }
            Err(error) => (failure, chosen.has_failed) = (error, true),
        }
    }
    Err(failure.into())
}

enum Least {
    Still(Point2<f64>),
    Speed(f64, Bottleneck),
}

impl Chosen<'_> {
    fn least_speed(&mut self, share: f64) -> Result<Least, Failure> {
        let (all, reach) = (&self.discs.all, self.discs.reach);
        let stands = |point: Point2<f64>| all.iter().all(|disc| disc.excess(point) <= SLACK);
        let smallest = all.iter().min_by(|a, b| a.radius.total_cmp(&b.radius)).unwrap_or(&all[0]);
        if stands(smallest.centre) {
            return Ok(Least::Still(smallest.centre));
        }
        for _ in 0..MAX_ROUNDS {
            let mut program = Program::default();
            let places = self.places(&mut program, 0.0);
            // The unknown is the length driven in an average step, in reaches.
            let unit = reach * (places.len() - 1) as f64 / self.discs.duration();
            let speed = program.number(1.0);
            let rows: Vec<usize> = (self.legs().zip(places.windows(2)))
                .map(|((from, to), ends)| {
                    let bound = Bound::Unknown(speed, unit * (to - from));
                    program.limit(&(&ends[1] - &ends[0]), bound, reach)
                })
                .collect();
            let solution = program.solve(&self.discs.cancel)?;
            let stops = self.stops(places.iter().map(|place| solution.vector(place)));
            let nearest = stops.partition_point(|stop| stop.t < smallest.t).min(stops.len() - 1);
            if stands(stops[nearest].position) {
                return Ok(Least::Still(stops[nearest].position));
            }
            let speed = (solution.numbers[speed] * unit).max(f64::MIN_POSITIVE);
            let prices: Vec<f64> = rows.iter().map(|&row| solution.prices[row]).collect();
            let bottleneck = bottleneck(&prices, |index| all[self.indices[index]].t);
            let give = self.give(share * (speed * (bottleneck.to - bottleneck.from)).min(reach));
            if !self.add_missed(&stops, give.max(SLACK), give) {
                return Ok(Least::Speed(speed, bottleneck));
            }
        }
        Err(Failure::Stopped(format!("the speed still changed after {MAX_ROUNDS} rounds")))
    }

    /// The shortest route at `speed`. Where many discs are chosen they are shrunk by `inset`, so
    /// that a route along a curve clears the others after a few rounds.
    fn shortest(&mut self, speed: f64, inset: f64) -> Result<Vec<Stop>, Failure> {
        let reach = self.discs.reach;
        for _ in 0..MAX_ROUNDS {
            let inset = self.give(inset);
            let mut program = Program::default();
            let places = self.places(&mut program, inset);
            for ((from, to), ends) in self.legs().zip(places.windows(2)) {
                let length = program.number(1.0);
                program.limit(&(&ends[1] - &ends[0]), Bound::Unknown(length, reach), reach);
                program.cap(length, speed * (1.0 - 1e-6) * (to - from) / reach);
            }
            let solution = program.solve(&self.discs.cancel)?;
            let mut stops = self.stops(places.iter().map(|place| solution.vector(place)));
            self.absorb_error(&mut stops, speed)?;
            if !self.add_missed(&stops, SLACK, inset) {
                return Ok(stops);
            }
        }
        Err(Failure::Stopped(format!("the route still changed after {MAX_ROUNDS} rounds")))
    }

    /// The optimiser's error is a length. It may put a stop just outside its disc, and over a very
    /// short leg it is a large speed. This moves the stops by that little, forwards or backwards.
    fn absorb_error(&self, stops: &mut [Stop], speed: f64) -> Result<(), Failure> {
        let disc = |index: usize| self.discs.all[self.indices[index]];
        for backwards in [false, true, false] {
            let mut last: Option<Stop> = None;
            for step in 0..stops.len() {
                let index = if backwards { stops.len() - 1 - step } else { step };
                let Disc { t, centre, radius } = disc(index);
                let mut position = centre + (stops[index].position - centre).cap_magnitude(radius);
                if let Some(from) = last {
                    position = from.position
                        + (position - from.position).cap_magnitude(speed * (t - from.t).abs());
                }
                stops[index].position = position;
                last = Some(stops[index]);
            }
            if (0..stops.len()).all(|index| disc(index).excess(stops[index].position) <= SLACK) {
                return Ok(());
            }
        }
        Err(Failure::Stopped("its route was not accurate enough".into()))
    }
}

/// The run of drives around the one whose speed limit has the highest price. `time` gives each
/// drive's start.
pub(super) fn bottleneck(prices: &[f64], time: impl Fn(usize) -> f64) -> Bottleneck {
    let highest = prices.iter().copied().fold(0.0, f64::max);
    let peak = prices.iter().position(|&price| price >= highest).unwrap_or(0);
    let binds = |price: &&f64| **price > highest / 1000.0;
    let first = peak - prices[..peak].iter().rev().take_while(binds).count();
    let last = peak + 1 + prices[peak + 1..].iter().take_while(binds).count();
    Bottleneck { from: time(first), to: time(last) }
}
