//! Motion along the track under an acceleration limit.
//!
//! Time is cut into steps of constant acceleration ([`grid`]). Going backwards, the states
//! (position, velocity) from which the rest can be driven form a convex polygon at each step
//! ([`states`]), so one pass decides whether a peak speed suffices, and bisection finds the least.
//! Going forwards, the robot follows its profile's unlimited motion as closely as those polygons
//! allow ([`drive`]). That solves the linear program on the grid in time linear in its size, with
//! no optimiser's tolerance to absorb.

mod drive;
mod grid;
mod states;

use super::Knot;
use super::graded::Grading;
use super::min_link::min_link;
use super::taut_string::taut_string;
use crate::corridor::Corridor;
use crate::error::PlanError;
use crate::options::{Options, Profile};
use drive::{Course, Guide};

/// Each level of the grid halves the steps of the one before, and quarters their cost in speed.
const LEVELS: std::ops::RangeInclusive<i32> = 1..=6;
/// A finer grid than the first is not tried past this many steps, which take 400 MB.
const MAX_STEPS: usize = 10_000_000;
/// The relative accuracy to which a grid's least speed is found.
const ACCURACY: f64 = 0.002;

#[derive(Clone, Copy, Debug)]
pub(super) struct Robot {
    accel: f64,
    max_speed: f64,
    /// The velocity at the start.
    velocity: f64,
}

impl Robot {
    pub fn new(options: &Options, accel: f64, velocity: f64) -> Self {
        Self { accel, max_speed: options.max_speed.unwrap_or(f64::INFINITY), velocity }
    }
}

/// The motion from the robot's velocity to rest, where `unlimited` is β*, forced from `forced_at`.
pub(super) fn solve(
    corridor: &mut Corridor,
    robot: &Robot,
    profile: Profile,
    unlimited: f64,
    forced_at: f64,
) -> Result<Vec<Knot>, PlanError> {
    let search = Search::new(corridor, robot, unlimited);
    let (speed, grading) = match search.least_speed(robot.max_speed.min(search.useful)) {
        Ok(found) => found,
        Err(time) if robot.max_speed >= search.useful => {
            return Err(PlanError::over_acceleration(time));
        }
        Err(_) => {
            return Err(match search.least_speed(search.useful) {
                Ok((needed, _)) => PlanError::over_speed(forced_at, needed),
                Err(time) => PlanError::over_acceleration(time),
            });
        }
    };
    let tail = search.tail();

    let lead = speed / robot.accel;
    let (guide, ramp_ends) = match profile {
        Profile::Variable => (Guide::String(taut_string(&corridor.gates, unlimited)), Vec::new()),
        Profile::Constant => {
            let gates = corridor.gates.clone();
            let links = min_link(corridor, speed, robot.velocity)?;
            corridor.gates = gates;
            let turns = &links[1..links.len() - 1];
            let mut ends: Vec<f64> = turns.iter().flat_map(|k| [k.t - lead, k.t + lead]).collect();
            ends.sort_by(f64::total_cmp);
            (Guide::Links(links), ends)
        }
    };
    // More steps only add freedom, so the speed still suffices.
    let steps = grid::steps(corridor, grading, robot.accel, tail, &ramp_ends);
    Course { corridor, steps: &steps, robot, speed }
        .drive(&guide)
        .map_err(PlanError::over_acceleration)
}

struct Search<'a> {
    corridor: &'a Corridor<'a>,
    robot: &'a Robot,
    /// No motion is slower than this.
    floor: f64,
    /// A robot faster than this could not stop within the corridor's whole span.
    useful: f64,
}

impl<'a> Search<'a> {
    fn new(corridor: &'a Corridor<'a>, robot: &'a Robot, unlimited: f64) -> Self {
        let lowest = corridor.gates.iter().map(|gate| gate.lo).fold(f64::INFINITY, f64::min);
        let highest = corridor.gates.iter().map(|gate| gate.hi).fold(lowest, f64::max);
        let span = highest - lowest + 2.0 * corridor.reach;
        let floor = unlimited.max(robot.velocity.abs() / 100.0);
        Self { corridor, robot, floor, useful: (2.0 * robot.accel * span).sqrt().max(floor) }
    }

    /// How long after the flight's end the robot may need to stop.
    fn tail(&self) -> f64 {
        1.1 * self.useful.max(self.robot.velocity.abs()) / self.robot.accel
    }

    /// The least peak speed up to `cap` and the grid that allows it, or else when the robot fails.
    ///
    /// Grids are refined until the speed is within 1 % of β*, which proves it within 1 % of the
    /// optimum, or until refining gains next to nothing.
    fn least_speed(&self, cap: f64) -> Result<(f64, Grading), f64> {
        let Robot { accel, velocity, .. } = *self.robot;
        let ramp =
            (self.floor.max(velocity.abs()) / accel).min((self.corridor.reach / accel).sqrt());
        // Steps far shorter than a millisecond gain nothing, and drown in rounding.
        let ramp = ramp.max(1e-3);
        let mut best: Result<(f64, Grading), f64> = Err(0.0);
        for level in LEVELS {
            let scale = 0.5_f64.powi(level);
            let grading = Grading { first: ramp * scale, growth: 2.0 * scale };
            let steps = grid::steps(self.corridor, grading, accel, self.tail(), &[]);
            let suffices = |speed| {
                Course { corridor: self.corridor, steps: &steps, robot: self.robot, speed }.check()
            };
            let before = best.map_or(f64::INFINITY, |(speed, _)| speed);
            match bisect(self.floor, cap.min(before), suffices) {
                Ok(speed) => {
                    best = Ok((speed, grading));
                    let settled = level > 2 && speed > before * (1.0 - 2.0 * ACCURACY);
                    if settled || speed <= (1.01 * self.floor).max(velocity.abs()) {
                        break;
                    }
                }
                Err(time) => best = best.or(Err(time)),
            }
            if 2 * steps.len() > MAX_STEPS {
                break;
            }
        }
        best
    }
}

/// The least speed from `floor` to `cap` that `suffices`. It is nearly always just over the floor,
/// so the search starts there.
fn bisect(floor: f64, cap: f64, suffices: impl Fn(f64) -> Result<(), f64>) -> Result<f64, f64> {
    let (mut low, mut excess) = (floor, ACCURACY);
    let mut high = loop {
        let speed = (floor * (1.0 + excess)).min(cap);
        match suffices(speed) {
            Ok(()) => break speed,
            Err(time) if speed >= cap => return Err(time),
            Err(_) => (low, excess) = (speed, excess * 4.0),
        }
    };
    while high > low * (1.0 + 1.01 * ACCURACY) {
        let middle = (low * high).sqrt();
        *(if suffices(middle).is_ok() { &mut high } else { &mut low }) = middle;
    }
    Ok(high)
}
