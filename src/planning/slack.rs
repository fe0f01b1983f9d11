//! `objective: slack`: the greatest margin with which the robot's limits still do.
//!
//! More margin only narrows the corridor, so bisection finds it, in about a dozen plans. On a site each plan
//! is a search, so their speeds aim the next one: the speed is nearly linear in the reach, and a secant
//! finds where the robot has none to spare.

use super::load::overload;
use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::options::Objective;
use crate::model::problem::Problem;
use crate::model::schedule::Schedule;
use crate::numeric::bisection::Bracket;

/// The slack is found to this, in metres: on open ground, and on a site.
const ACCURACY: [f64; 2] = [0.005, 0.04];

/// The schedule with the most slack, given a way to `solve` for the least speed.
pub(crate) fn most_slack(
    flight: &Flight,
    problem: &Problem,
    solve: impl Fn(&Problem) -> Result<Schedule, PlanError>,
) -> Result<Schedule, PlanError> {
    let keeping = |margin: f64| {
        solve(&Problem {
            rig: problem.rig.with_margin(margin),
            objective: Objective::Speed,
            ..problem.clone()
        })
    };
    let mut best = keeping(problem.rig.margin)?;
    // Even from straight below, the tether is as long as the drone is high.
    let heights = flight.vertices().iter().map(|v| problem.rig.height_of(v.position).abs());
    let (length, height) =
        (problem.rig.full_length - problem.rig.swing(), heights.fold(0.0, f64::max));
    let mut margins = Bracket { good: problem.rig.margin, bad: length - height };
    let accuracy = ACCURACY[usize::from(problem.has_site())];
    let limit = if problem.has_site() { problem.limits.max_speed } else { None };
    let mut aim = limit.map(|limit| Aim::new([length, height], limit, &best));
    loop {
        // A schedule may keep more than it was asked to.
        margins.good = margins.good.max(best.slack);
        if margins.bad - margins.good <= accuracy {
            return Ok(best);
        }
        // Just under the margin that is foretold, or if that has been reached, just over it.
        let aimed = aim
            .as_ref()
            .and_then(Aim::foretold)
            .filter(|&at| margins.good - accuracy < at && at < margins.bad);
        let close = |at: f64| (at - accuracy / 2.0).max(margins.good + 0.99 * accuracy);
        let margin = aimed.map_or(margins.middle(), close);
        let outcome = keeping(margin);
        margins.take(margin, outcome.is_ok());
        if let Some((aim, limit)) = aim.as_mut().zip(limit) {
            aim.take(
                margin,
                match &outcome {
                    Ok(schedule) => Some(schedule.speed),
                    Err(refusal) => overload(refusal, problem).map(|load| load * limit),
                },
            );
        }
        best = outcome.unwrap_or(best);
    }
}

/// Where the speeds so far say that the next margin should be.
struct Aim {
    /// The tether's length and the drone's greatest height, which turn a margin into a reach.
    sides: [f64; 2],
    wanted: f64,
    /// The last reach whose speed is known, with that speed, and the metres of reach that 1 m/s is worth.
    last: [f64; 2],
    worth: f64,
    tries: usize,
}

impl Aim {
    /// After this many plans every second one bisects, so that a poor secant cannot hold things up.
    const TRUSTED: usize = 4;

    fn new(sides: [f64; 2], wanted: f64, first: &Schedule) -> Self {
        // Both ends of the bottleneck close in as the reach shrinks.
        let worth = first.bottleneck.map_or(f64::NAN, |pair| (pair.to - pair.from) / 2.0);
        Self {
            sides,
            wanted,
            last: [Self::reach(sides, first.slack), first.speed],
            worth,
            tries: 0,
        }
    }

    fn reach([length, height]: [f64; 2], margin: f64) -> f64 {
        ((length - margin).powi(2) - height * height).max(0.0).sqrt()
    }

    /// Takes in a plan, with its speed if that is known.
    fn take(&mut self, margin: f64, speed: Option<f64>) {
        self.tries += 1;
        let reach = Self::reach(self.sides, margin);
        self.worth =
            speed.map_or(f64::NAN, |speed| (self.last[0] - reach) / (speed - self.last[1]));
        self.last = speed.map_or(self.last, |speed| [reach, speed]);
    }

    /// The margin at which the robot has no speed to spare.
    fn foretold(&self) -> Option<f64> {
        let reach = self.last[0] - self.worth * (self.wanted - self.last[1]);
        let is_trusted = self.tries < Self::TRUSTED || self.tries % 2 == 1;
        (is_trusted && reach > 0.0).then(|| self.sides[0] - reach.hypot(self.sides[1]))
    }
}
