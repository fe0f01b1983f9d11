//! Proposes the robot's motion over the next seconds, and a speed for the drone.
//!
//! Following and escorting are one method: model predictive control. At each step a [`program`] weighs
//! these [`wishes`], the firmest first:
//!
//! 1. keep the robot's limits;
//! 2. keep to the [`area`], and keep the robot and the tether [`clear`] of the site;
//! 3. keep the drone in reach wherever it may be, and keep a reserve beyond the clearance;
//! 4. be near the [`goals`], by a [`detour`] if need be, and change speed little.
//!
//! An escort differs only in its goals. [`pacing`] gives the drone's speed. Nothing here is trusted:
//! the guard verifies what it lets through.

pub(super) mod area;
mod clear;
mod detour;
mod goals;
mod lead;
mod pacing;
mod program;
mod task;
mod wishes;

use nalgebra::{Point2, Vector2};

use super::estimate::forecast::Forecast;
use super::settings::DroneSettings;
use super::time::seconds_between;
use super::tuning::{AT_REST, HORIZON, NOISE};
use crate::model::problem::Problem;
use crate::model::schedule::{Waypoint, state_at};
use lead::{Lead, Leader};
use program::{KNOTS, Program, Velocities};
use task::Ability;
pub(super) use task::{Aim, Task};

#[derive(Default)]
pub(super) struct Proposal {
    /// From now on, within `max_speed` and `max_accel`. It need not end at rest.
    pub schedule: Vec<Waypoint>,
    /// The same with all that the base has, of which the planner is given only a share. The next
    /// schedule starts on this, and so the robot catches up.
    pub intent: Vec<Waypoint>,
    /// How hard the schedule may brake.
    pub accel: f64,
    pub speed_limit: f64,
    /// For a robot that stands, the way that it will drive next.
    pub facing: Option<Vector2<f64>>,
}

#[derive(Default)]
pub(super) struct Guidance {
    /// The last intent, and when it began.
    last: Option<(i64, Vec<Waypoint>)>,
    leader: Leader,
    speed_limit: f64,
}

impl Guidance {
    pub fn propose(&mut self, now: i64, task: &Task) -> Proposal {
        let (ability, start) = (task.ability(), task.area.hold(&task.reference));
        let base = task.base();
        // The horizon outlasts the robot's stop from the speed that it has, or is about to need.
        let speed =
            task.forecast.drone.velocity.norm().min(ability.speed).max(start.velocity().norm());
        let mut program = Program::new(start, HORIZON + speed / ability.accel, task.area.axis());
        let guess: Velocities = program.times.map(|t| match &self.last {
            Some((began, last)) => state_at(
                last,
                (seconds_between(*began, now) + t).min(last[last.len() - 1].t.next_down()),
            )
            .velocity(),
            None => start.velocity(),
        });
        let futures = task.futures(&program.times);
        let lead = self.leader.lead(now, task, &program, &futures[0]);
        let near = program.waypoints(&guess);
        wishes::for_motion(&mut program, &lead, base);
        wishes::for_room(&mut program, task, &lead, &near, &futures);
        wishes::to_be_able_to_stop(&mut program, task, &near, &futures[0]);

        let mut velocities = program.solve(guess);
        let wanted = program.waypoints(&velocities);
        let stands = start.velocity().norm() < AT_REST
            && wanted
                .iter()
                .all(|state| (state.position() - start.position()).norm() < 2.0 * NOISE);
        if stands {
            velocities = [Vector2::zeros(); KNOTS];
        }
        let intent = within(&program, start, velocities, task.area.axis(), base);
        let schedule = within(&program, start, velocities, task.area.axis(), ability);
        self.last =
            wanted[KNOTS].position().coords.norm().is_finite().then(|| (now, wanted.to_vec()));
        self.speed_limit = self.pace_drone(task, &lead, &intent);
        let facing = if stands { task.next_way() } else { None };
        Proposal { schedule, intent, accel: ability.accel, speed_limit: self.speed_limit, facing }
    }

    /// No schedule, and the limit for a drone whose robot stands here.
    pub fn stand(
        &mut self,
        problem: &Problem,
        forecast: &Forecast,
        robot: Option<Point2<f64>>,
        settings: &DroneSettings,
    ) -> Proposal {
        let speed_limit =
            robot.map_or(0.0, |robot| self.unscheduled(problem, forecast, &|_| robot, settings));
        *self = Self { speed_limit, ..Self::default() };
        Proposal { speed_limit, ..Proposal::default() }
    }

    fn pace_drone(&self, task: &Task, lead: &Lead, intent: &[Waypoint]) -> f64 {
        let Aim::Follow { path, planned, pace } = task.aim else {
            let robot_at = |t: f64| task.response.position_at(intent, t);
            return self.unscheduled(task.problem, task.forecast, &robot_at, task.settings);
        };
        let scheduled = planned.state_at(pace.t);
        let onwards =
            scheduled.velocity().try_normalize(AT_REST).unwrap_or_default() * pace.direction();
        let behind = onwards.dot(&(scheduled.position() - task.response.position)).max(lead.round);
        let top_speed = task.top_speed.min(task.problem.limits.max_speed.unwrap_or(f64::INFINITY));
        let (problem, settings) = (task.problem, task.settings);
        let base_speed = task.top_speed.min(task.base().speed);
        pacing::Scheduled { problem, path, planned, pace, top_speed, base_speed, settings }
            .limit(behind)
    }

    fn unscheduled(
        &self,
        problem: &Problem,
        forecast: &Forecast,
        robot_at: &dyn Fn(f64) -> Point2<f64>,
        settings: &DroneSettings,
    ) -> f64 {
        let (drone, speed) = (forecast.drone.position, forecast.drone.velocity.norm());
        let problem = &Problem { rig: problem.rig.set_back(problem.rig.margin), ..problem.clone() };
        let pacing = pacing::Unscheduled { problem, drone, speed, robot_at, settings };
        forecast
            .ways()
            .iter()
            .map(|way| pacing.limit(way, self.speed_limit))
            .fold(f64::INFINITY, f64::min)
    }
}

/// The motion that comes nearest to these velocities within the limits, which wishes keep only nearly.
fn within(
    program: &Program,
    start: Waypoint,
    mut velocities: Velocities,
    axis: Option<Vector2<f64>>,
    limits: Ability,
) -> Vec<Waypoint> {
    let mut last = start.velocity().cap_magnitude(limits.speed);
    let start = Waypoint::moving(0.0, start.position(), last, Vector2::zeros());
    for (knot, velocity) in velocities.iter_mut().enumerate() {
        last += (velocity.cap_magnitude(limits.speed) - last)
            .cap_magnitude(limits.accel * program.span(knot));
        *velocity = last;
    }
    Program::new(start, program.times[KNOTS - 1], axis).waypoints(&velocities).to_vec()
}
