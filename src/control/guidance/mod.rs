//! Proposes the robot's motion over the next seconds, and a speed for the drone.
//!
//! Following and escorting are one method: model predictive control. At each step a [`program`] weighs
//! these wishes, each rank [`FIRMNESS`] times as heavily as the one below it:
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
mod pacing;
mod program;

use nalgebra::{Point2, Point3, Vector2};

use super::estimate::forecast::Forecast;
use super::estimate::pace::Pace;
use super::motion::Response;
use super::path::Path;
use super::replan::Planned;
use super::robot::Chassis;
use super::settings::DroneSettings;
use super::time::seconds_between;
use super::tuning::{
    ACCEL_SHARE, AT_REST, FIRMNESS, GUARDED_SHARE, HORIZON, NOISE, PATIENCE, REACTION, SMOOTHING,
    SPEED_SHARE, STRAYING, TRACKING_ERROR,
};
use crate::model::limits::MAX_DRONE_SPEED;
use crate::model::problem::Problem;
use crate::model::schedule::{Waypoint, state_at};
use crate::model::site::Look;
use area::DrivableArea;
use clear::Sweep;
use detour::{Detour, Judge};
use goals::{Ability, Goals, Places};
use program::{KNOTS, Program, Quantity, Region, Velocities};

/// What the robot is to do.
#[derive(Clone, Copy)]
pub(super) enum Aim<'a> {
    Follow {
        path: &'a Path,
        planned: &'a Planned,
        pace: Pace,
    },
    Escort,
    /// Come to rest.
    Rest,
}

/// All that guidance is told at one step.
pub(super) struct Task<'a> {
    pub problem: &'a Problem,
    pub area: DrivableArea<'a>,
    pub aim: Aim<'a>,
    pub forecast: &'a Forecast,
    pub settings: &'a DroneSettings,
    /// The state from which the schedule starts.
    pub reference: Waypoint,
    /// How the robot most likely answers it, and the speed at which it has been seen to fall behind.
    pub response: Response,
    pub top_speed: f64,
}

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
    /// The detour that is being driven, and when it was found.
    detour: Option<(i64, Detour)>,
    speed_limit: f64,
}

/// The places that the robot should pass at the knots, and what they are known to keep.
struct Lead {
    places: Places,
    /// The length of the way round to the first goal; zero if that can be driven to straight.
    round: f64,
    /// The gap that the tether must keep, and how much more it and the robot should.
    tether_gap: f64,
    reserve: f64,
}

impl Guidance {
    pub fn propose(&mut self, now: i64, task: &Task) -> Proposal {
        let (ability, start) = (task.ability(), task.area.hold(&task.reference));
        let base =
            Ability { speed: ability.speed / SPEED_SHARE, accel: ability.accel / ACCEL_SHARE };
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
        let lead = self.lead(now, task, &program, &futures[0], base);
        let near = program.waypoints(&guess);
        wish_for_motion(&mut program, &lead, base);
        wish_for_room(&mut program, task, &lead, &near, &futures);
        wish_to_be_able_to_stop(&mut program, task, &near, &futures[0], base);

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
        self.last = Some((now, wanted.to_vec()));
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

    fn lead(
        &mut self,
        now: i64,
        task: &Task,
        program: &Program,
        drone: &[Point3<f64>],
        base: Ability,
    ) -> Lead {
        let (problem, robot) = (task.problem, task.area.nearest(task.reference.position()));
        let (goals, reserve) = match task.aim {
            Aim::Follow { planned, pace, .. } => (
                Goals::scheduled(planned, &pace, task.forecast, task.ability(), &program.times),
                planned.reserve,
            ),
            Aim::Escort => {
                let speed = task.forecast.drone.velocity.xy().norm();
                (Goals::escorting(problem, &task.area, robot, drone, speed, base), TRACKING_ERROR)
            }
            Aim::Rest => (Goals { places: [robot; KNOTS], leash: f64::INFINITY }, 0.0),
        };
        let spans = std::array::from_fn(|knot| program.span(knot));
        let direct = Lead {
            places: goals.towed(robot, &[], base.speed, spans),
            round: 0.0,
            tether_gap: problem.clearance,
            reserve,
        };
        // A schedule is known to be clear from its first place on. An escort must look to its last.
        let is_following = matches!(task.aim, Aim::Follow { .. });
        let goal = if is_following { goals.places[0] } else { direct.places[KNOTS - 1] };
        match task.area {
            DrivableArea::Road { road, half_width }
                if !is_following || (goal - robot).norm() > half_width + base.speed * spans[0] =>
            {
                let own = road.nearest(robot);
                let round = (road.unwrapped(road.nearest(goal), own) - own).abs();
                Lead { places: goals.towed_along(road, robot, base.speed, spans), round, ..direct }
            }
            DrivableArea::Plane if problem.surroundings.is_some() => {
                let drone_after = &|driven: f64| {
                    let passed = program.times.partition_point(|&t| t < driven / base.speed);
                    drone[passed.min(KNOTS - 1)]
                };
                let judge = Judge { problem, robot, drone_after };
                let far_goal = if is_following { goal } else { goals.places[KNOTS - 1] };
                let is_open = judge.is_open(goal, problem.clearance)
                    && (goals.leash == f64::INFINITY
                        || far_goal == goal
                        || judge.is_open(far_goal, problem.clearance));
                let Some(detour) = self.way_round(now, &judge, far_goal, is_open) else {
                    return direct;
                };
                let end = detour.places[0];
                let goals =
                    if detour.arrives { goals } else { Goals { places: [end; KNOTS], leash: 0.0 } };
                let steps = detour.places.windows(2).map(|step| (step[1] - step[0]).norm());
                Lead {
                    places: goals.towed(robot, &detour.places, base.speed, spans),
                    round: (detour.places[detour.places.len() - 1] - robot).norm()
                        + steps.sum::<f64>()
                        + (far_goal - end).norm(),
                    tether_gap: detour.tether_gap - NOISE,
                    reserve: 0.0,
                }
            }
            _ => direct,
        }
    }

    /// The detour to a goal, unless the straight way `is_open`. One is kept for a while, since the
    /// drone moves on slowly beside the time that a search takes.
    fn way_round(
        &mut self,
        now: i64,
        judge: &Judge,
        goal: Point2<f64>,
        is_open: bool,
    ) -> Option<&Detour> {
        if is_open {
            self.detour = None;
            return None;
        }
        self.detour.take_if(|(found, _)| seconds_between(*found, now) > PATIENCE / 2.0);
        let (_, detour) = self.detour.get_or_insert_with(|| (now, judge.search(goal)));
        detour.shorten(judge);
        Some(detour)
    }

    fn pace_drone(&self, task: &Task, lead: &Lead, intent: &[Waypoint]) -> f64 {
        let Aim::Follow { path, planned, pace } = task.aim else {
            let robot_at = |t: f64| task.response.position_at(intent, t);
            return self.unscheduled(task.problem, task.forecast, &robot_at, task.settings);
        };
        let scheduled = planned.state_at(pace.t);
        let onwards = scheduled.velocity().try_normalize(AT_REST).unwrap_or_default()
            * 1.0_f64.copysign(pace.rate + 0.5);
        let behind = onwards.dot(&(scheduled.position() - task.response.position)).max(lead.round);
        let top_speed = task.top_speed.min(task.problem.limits.max_speed.unwrap_or(f64::INFINITY));
        pacing::on_schedule(path, planned, &pace, top_speed, behind, task.settings)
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

impl Task<'_> {
    /// A robot with no stated limits is as fast as a drone, and as nimble as its schedule needs.
    fn ability(&self) -> Ability {
        let peak =
            if let Aim::Follow { planned, .. } = self.aim { planned.schedule.speed } else { 0.0 };
        let limits = self.problem.limits;
        Ability {
            speed: limits.max_speed.unwrap_or(MAX_DRONE_SPEED),
            accel: limits.max_accel.unwrap_or(Chassis::default().max_accel.max(2.0 * peak)),
        }
    }

    /// The forecast, in which the drone stops short of the site, as its pilot will.
    fn futures(&self, times: &[f64]) -> Vec<Vec<Point3<f64>>> {
        let mut futures = self.forecast.futures(times);
        let Some(site) = &self.problem.surroundings else { return futures };
        let (here, clearance) = (self.forecast.drone.position, self.problem.clearance);
        let keeps = site
            .segment_gap([here; 2], Look::within(clearance))
            .map_or(clearance, |gap| gap.distance)
            / 2.0;
        for future in &mut futures {
            let mut last = here;
            for place in future {
                if site.segment_gap([last, *place], Look::from_outside(keeps)).is_some() {
                    *place = last;
                }
                last = *place;
            }
        }
        futures
    }

    /// The direction of the schedule's next move.
    fn next_way(&self) -> Option<Vector2<f64>> {
        let Aim::Follow { planned, pace, .. } = self.aim else { return None };
        let (here, all) = (planned.state_at(pace.t), &planned.schedule.waypoints);
        let later = &all[all.partition_point(|waypoint| waypoint.t <= here.t)..];
        later
            .iter()
            .find_map(|next| (next.position() - here.position()).try_normalize(TRACKING_ERROR))
    }
}

/// The weight of a miss of one metre, at a rank counted from the lowest, beside that of 1 m/s².
fn weight(rank: f64) -> f64 {
    FIRMNESS.powf(rank) / SMOOTHING.powi(4)
}

fn wish_for_motion(program: &mut Program, lead: &Lead, base: Ability) {
    for (knot, place) in lead.places.iter().enumerate() {
        program.wish(
            Quantity::Position,
            knot,
            Region::Disc { centre: place.coords, radius: 0.0 },
            weight(0.0),
        );
        program.wish(Quantity::Acceleration, knot, Region::within(0.0), 1.0);
        program.wish(Quantity::Velocity, knot, Region::within(base.speed), weight(3.0));
        program.wish(Quantity::Acceleration, knot, Region::within(base.accel), weight(3.0));
    }
}

/// `near` has the start and each knot of a motion that the answer will be close to.
fn wish_for_room(
    program: &mut Program,
    task: &Task,
    lead: &Lead,
    near: &[Waypoint],
    futures: &[Vec<Point3<f64>>],
) {
    let problem = task.problem;
    let mut keep = |knot: usize, region: Region, rank: f64| {
        program.wish(Quantity::Position, knot, region, weight(rank))
    };
    let (mut sweep, radius) = (Sweep::default(), problem.robot_radius);
    sweep.robot(problem, near[0].position(), radius);
    for (knot, robot) in near[1..].iter().map(Waypoint::position).enumerate() {
        for edge in task.area.edges_near(robot) {
            keep(knot, edge, 2.0);
        }
        if let Some(gap) = sweep.robot(problem, robot, radius) {
            keep(knot, gap.at_least(radius), 2.0);
            keep(knot, gap.at_least(radius + lead.reserve), 1.0);
        }
    }
    if let Aim::Rest = task.aim {
        return;
    }
    // The margin is length alone, so the robot also keeps that far from where the tether is too flat.
    let rig = problem.rig.set_back(problem.rig.margin);
    for future in futures {
        let mut sweep = Sweep::default();
        sweep.tether(problem, near[0].position(), task.forecast.drone.position, lead.tether_gap);
        for (knot, (state, &drone)) in near[1..].iter().zip(future).enumerate() {
            let robot = state.position();
            keep(
                knot,
                Region::Disc { centre: drone.xy().coords, radius: rig.reach_under(drone) },
                1.0,
            );
            if let Some(gap) = sweep.tether(problem, robot, drone, lead.tether_gap) {
                keep(knot, gap.at_least(lead.tether_gap), 2.0);
                keep(knot, gap.at_least(lead.tether_gap + lead.reserve), 1.0);
                keep(knot, gap.at_least(lead.tether_gap + lead.reserve + STRAYING), 0.5);
            }
        }
    }
}

/// A schedule may run ahead of a drone that then does not come. So if the drone stops at any knot, the
/// robot should be able to stop too, with the drone in reach but for a part of the margin.
fn wish_to_be_able_to_stop(
    program: &mut Program,
    task: &Task,
    near: &[Waypoint],
    drone: &[Point3<f64>],
    base: Ability,
) {
    let Aim::Follow { .. } = task.aim else { return };
    let margin = task.problem.rig.margin * GUARDED_SHARE.midpoint(1.0);
    let (rig, mut last) =
        (task.problem.rig.with_margin(margin).set_back(margin), task.forecast.drone.position);
    for (knot, (robot, &drone)) in near[1..].iter().zip(drone).enumerate() {
        // A plan may have the drone set off at once, which it cannot.
        let (t, now) = (program.times[knot], task.forecast.drone);
        let fastest = now.velocity.norm() + task.settings.uav_accel * t;
        let drone = now.position
            + (drone - now.position).cap_magnitude(now.velocity.norm().midpoint(fastest) * t);
        let velocity = ((drone - std::mem::replace(&mut last, drone)) / program.span(knot))
            .cap_magnitude(fastest);
        let stops_at = drone + velocity * (velocity.norm() / (2.0 * task.settings.uav_accel));
        let seconds = 2.0 * REACTION + robot.velocity().norm() / (2.0 * base.accel);
        let in_reach =
            Region::Disc { centre: stops_at.xy().coords, radius: rig.reach_under(stops_at) };
        program.wish(Quantity::Stop(seconds), knot, in_reach, weight(1.0));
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
