//! Turns guidance into a schedule that keeps the robot's limits, and that any controller can track.
//!
//! A *reference* robot, a point with limits on speed and acceleration, obeys the guidance. It is
//! played forward in steps of constant acceleration until it meets the plan's own schedule, which
//! then follows at the drone's pace; or else for some seconds, after which it stops.

use nalgebra::{Point2, Vector2};

use super::escort::Escort;
use super::follow::Follow;
use super::terrain::Terrain;
use crate::model::limits::MAX_DRONE_SPEED;
use crate::model::limits::TOLERANCE;
use crate::model::options::Options;
use crate::model::schedule::Waypoint;

/// The length of a step, in seconds, and the most steps.
const STEP: f64 = 0.2;
const STEPS: usize = 30;
/// The most waypoints that are taken from the plan's schedule, so that a message stays small.
const MAX_TAKEN: usize = 64;
/// The reference has met the schedule within this many metres, and m/s.
const MET: (f64, f64) = (0.02, 0.05);
/// A schedule for a waiting drone stands for this many seconds, and then shows its next direction
/// over this many metres, so that a controller can turn beforehand.
const WAIT: f64 = 86_400.0;
const POINTER: f64 = 0.2;

/// The shares of a base's speed and acceleration that the planner should be given. The rest is for
/// catching up.
pub(crate) const PLANNED_SHARES: (f64, f64) = (0.9, 0.8);
/// The acceleration of a robot that has no `max_accel`, in m/s², unless its speed asks for more.
const USUAL_ACCEL: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    pub speed: f64,
    pub accel: f64,
}

impl Limits {
    /// The limits for a schedule with this peak speed.
    pub fn of(options: &Options, peak_speed: f64) -> Self {
        Self {
            speed: options.max_speed.unwrap_or(MAX_DRONE_SPEED),
            accel: options.max_accel.unwrap_or(USUAL_ACCEL.max(2.0 * peak_speed)),
        }
    }

    /// What the base itself should be able to do. No schedule is this fast, but each may start a
    /// little ahead of the last, as far as the robot really keeps up.
    pub fn of_the_base(self) -> Self {
        Self { speed: self.speed / PLANNED_SHARES.0, accel: self.accel / PLANNED_SHARES.1 }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reference {
    pub position: Point2<f64>,
    pub velocity: Vector2<f64>,
}

impl Reference {
    pub fn at(state: &Waypoint) -> Self {
        Self { position: state.position(), velocity: state.velocity() }
    }
}

/// One step of the reference.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stride {
    pub start: Waypoint,
    /// The velocity at its end, which is exactly zero for a stop.
    reached: Vector2<f64>,
}

impl Stride {
    /// The reference some seconds into the step, if it lasts that long.
    pub fn after(&self, seconds: f64) -> Option<Reference> {
        let mut reference = Reference::at(&self.start.advanced_to(self.start.t + seconds));
        if self.reached == Vector2::zeros() && reference.velocity.norm() < 0.01 {
            reference.velocity = self.reached;
        }
        (seconds <= STEP).then_some(reference)
    }
}

/// What the robot is to do.
pub(super) enum Guidance<'a> {
    Follow(Follow<'a>),
    Escort(Escort<'a>),
}

pub(super) struct Steering<'a> {
    pub guidance: &'a Guidance<'a>,
    pub terrain: &'a Terrain<'a>,
    pub limits: Limits,
}

impl Steering<'_> {
    /// The step that the reference takes from `t`.
    pub fn step(&self, robot: &Reference, t: f64) -> Stride {
        let wanted = match self.guidance {
            Guidance::Follow(follow) => follow.velocity(robot, t, t + STEP, &self.limits),
            Guidance::Escort(escort) => escort.velocity(robot, t, &self.limits),
        };
        let wanted = wanted.cap_magnitude(self.limits.speed);
        let wanted = self.terrain.permitted(
            robot.position + robot.velocity * STEP,
            wanted,
            self.limits.accel,
        );
        let change = wanted - robot.velocity;
        let possible = change.cap_magnitude(self.limits.accel * STEP);
        // Taking `wanted` itself makes a stop exact.
        let reached = if possible == change { wanted } else { robot.velocity + possible };
        Stride {
            start: Waypoint::moving(t, robot.position, robot.velocity, possible / STEP),
            reached,
        }
    }

    /// The waypoints from now on.
    pub fn schedule(&self, mut robot: Reference) -> Vec<Waypoint> {
        robot.velocity = robot.velocity.cap_magnitude(self.limits.speed);
        let mut waypoints: Vec<Waypoint> = Vec::new();
        let mut t = 0.0;
        for _ in 0..STEPS {
            if let Guidance::Follow(follow) = self.guidance
                && let Some(join) = self.join(follow, &robot, t)
            {
                waypoints.extend(join);
                take_schedule(follow, t + 2.0 * STEP, &mut waypoints);
                return self.stopped(waypoints);
            }
            let Stride { start: step, reached: velocity } = self.step(&robot, t);
            if waypoints
                .last()
                .is_none_or(|last| (last.acceleration() - step.acceleration()).norm() > 1e-9)
            {
                waypoints.push(step);
            }
            t += STEP;
            robot = Reference { position: step.advanced_to(t).position(), velocity };
        }
        waypoints.push(Waypoint::moving(t, robot.position, robot.velocity, Vector2::zeros()));
        let mut waypoints = self.stopped(waypoints);
        if let Guidance::Follow(follow) = self.guidance
            && follow.rate_at(t) == 0.0
        {
            wait(follow, &mut waypoints);
        }
        waypoints
    }

    /// Two steps that put a reference which has all but met the schedule exactly onto it.
    fn join(&self, follow: &Follow, robot: &Reference, t: f64) -> Option<[Waypoint; 2]> {
        let rate = follow.rate_at(t);
        let (here, there) = (follow.scheduled(t), follow.scheduled(t + 2.0 * STEP));
        let has_met = (here.position() - robot.position).norm() <= MET.0
            && (here.velocity() * rate - robot.velocity).norm() <= MET.1;
        let is_possible = follow.planned.schedule.speed <= self.limits.speed + TOLERANCE;
        if !(rate > 0.0 && has_met && is_possible && follow.is_plain_from(t)) {
            return None;
        }
        let arrival = there.velocity() * rate;
        let middle = (there.position() - robot.position) / STEP - (robot.velocity + arrival) / 2.0;
        let first =
            Waypoint::moving(t, robot.position, robot.velocity, (middle - robot.velocity) / STEP);
        let second = Waypoint::moving(
            t + STEP,
            first.advanced_to(t + STEP).position(),
            middle,
            (arrival - middle) / STEP,
        );
        let hardest = first.acceleration().norm().max(second.acceleration().norm());
        (hardest <= self.limits.accel && middle.norm() <= self.limits.speed)
            .then_some([first, second])
    }

    /// The waypoints, with a stop after the last one and no standing at the end.
    fn stopped(&self, mut waypoints: Vec<Waypoint>) -> Vec<Waypoint> {
        if let Some(last) = waypoints.pop() {
            let seconds = last.velocity().norm() / self.limits.accel;
            if seconds > 1e-6 {
                let braking = Waypoint::moving(
                    last.t,
                    last.position(),
                    last.velocity(),
                    -last.velocity() / seconds,
                );
                waypoints.extend([
                    braking,
                    Waypoint::still(
                        last.t + seconds,
                        braking.advanced_to(last.t + seconds).position(),
                    ),
                ]);
            } else if waypoints
                .last()
                .is_none_or(|before| *before != Waypoint::still(before.t, last.position()))
            {
                waypoints.push(Waypoint::still(last.t, last.position()));
            }
        }
        waypoints
    }
}

/// Appends the plan's schedule from `t` on, at the drone's pace.
fn take_schedule(follow: &Follow, t: f64, waypoints: &mut Vec<Waypoint>) {
    let (first, rate) = (follow.scheduled(t), follow.rate_at(t));
    let paced = |w: &Waypoint| {
        Waypoint::moving(
            t + (w.t - first.t) / rate,
            w.position(),
            w.velocity() * rate,
            w.acceleration() * rate * rate,
        )
    };
    waypoints.extend([&first].into_iter().chain(later_waypoints(follow, first.t)).map(paced));
}

fn later_waypoints<'a>(follow: &'a Follow, t: f64) -> impl Iterator<Item = &'a Waypoint> {
    let all = &follow.planned.schedule.waypoints;
    all[all.partition_point(|waypoint| waypoint.t <= t)..].iter().take(MAX_TAKEN)
}

/// Appends a long wait, and then the first centimetres of the schedule's next move.
fn wait(follow: &Follow, waypoints: &mut Vec<Waypoint>) {
    let here = follow.scheduled(0.0);
    let way = later_waypoints(follow, here.t)
        .find_map(|next| (next.position() - here.position()).try_normalize(POINTER));
    let (Some(way), Some(last)) = (way, waypoints.last()) else { return };
    // A gentle start and stop, over ten seconds each.
    let accel = way * (POINTER / 100.0);
    let start = Waypoint::moving(last.t + WAIT, last.position(), Vector2::zeros(), accel);
    let middle = start.advanced_to(start.t + 10.0);
    let slowing = Waypoint::moving(middle.t, middle.position(), middle.velocity(), -accel);
    waypoints.extend([
        start,
        slowing,
        Waypoint::still(middle.t + 10.0, last.position() + way * POINTER),
    ]);
}
