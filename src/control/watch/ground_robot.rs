//! The robot as the watch knows it: the reference that it is told to track, and how well it does.

use nalgebra::{Point2, Vector2};

use super::motion::{MotionFilter, low_pass};
use super::speed_limit::RobotForecast;
use super::steering::{Reference, Stride};
use super::terrain::Terrain;
use crate::control::robot::RobotState;
use crate::control::time::{StampedSchedule, seconds_between};
use crate::model::schedule::{Waypoint, state_at};

/// The reference stays within this many metres of the robot, or within this many seconds of its own
/// motion if that is more. So a robot that was stuck is led on from where it is.
const MAX_LEAD: (f64, f64) = (0.3, 0.15);
/// The time, in seconds, by which a good robot's measured velocity trails the reference's.
const RESPONSE: f64 = 0.35;
/// Below this speed, in m/s, odometry cannot tell whether the robot obeys.
const MEASURABLE: f64 = 0.15;
/// The noise of a velocity that is taken from positions, in m/s.
const NOISE: f64 = 0.2;

/// What the robot's odometry says now.
pub(crate) enum Odometry {
    /// There has never been any, so the robot is taken to keep its schedule.
    Absent,
    Fresh(RobotState),
    Unusable,
}

pub(super) struct GroundRobot {
    /// `None` until there is some idea of where the robot is.
    pub reference: Option<Reference>,
    /// What the reference is doing, and since when.
    stride: Option<Stride>,
    time: i64,
    /// The velocity that a good robot would show by now.
    expected: Vector2<f64>,
    /// The robot's position, if odometry tells it now.
    position: Option<Point2<f64>>,
    seen: Option<MotionFilter>,
    /// Whether its odometry has ever stated a speed. Some publishers leave that zero.
    has_twist: bool,
}

impl GroundRobot {
    pub fn new(scheduled: Option<Waypoint>) -> Self {
        let reference = scheduled.as_ref().map(Reference::at);
        Self {
            reference,
            stride: None,
            time: 0,
            expected: Vector2::zeros(),
            position: None,
            seen: None,
            has_twist: false,
        }
    }

    pub fn see(&mut self, stamp: i64, robot: &RobotState) {
        let position = robot.position.coords.push(0.0).into();
        self.seen.get_or_insert_with(|| MotionFilter::new(stamp, position)).update(stamp, position);
        self.has_twist |= robot.velocity.norm() > MEASURABLE;
    }

    /// The reference, as a robot's state.
    pub fn presumed(&self) -> Option<RobotState> {
        self.reference.map(|Reference { position, velocity }| RobotState {
            position,
            velocity,
            ..RobotState::default()
        })
    }

    /// Moves the reference on to the present.
    pub fn advance_to(&mut self, now: i64, odometry: &Odometry, sent: Option<&StampedSchedule>) {
        let seconds = seconds_between(std::mem::replace(&mut self.time, now), now);
        let robot = if let Odometry::Fresh(robot) = odometry { Some(robot) } else { None };
        self.position = robot.map(|robot| robot.position);
        self.reference = match (self.stride.take(), robot) {
            // After a stall of ours, the robot is where its last schedule took it.
            (Some(stride), _) => stride.after(seconds).or_else(|| {
                let sent = sent.filter(|sent| !sent.waypoints.is_empty())?;
                Some(Reference::at(&state_at(&sent.waypoints, seconds_between(sent.start, now))))
            }),
            (None, Some(robot)) => {
                let velocity = Some(robot.velocity).filter(|velocity| velocity.norm() > MEASURABLE);
                Some(Reference { position: robot.position, velocity: velocity.unwrap_or_default() })
            }
            (None, None) => self.reference,
        };
        let velocity = self.reference.map_or(Vector2::zeros(), |reference| reference.velocity);
        self.expected += (velocity - self.expected) * low_pass(seconds, RESPONSE);
    }

    /// Takes the robot to stand at `place`, if nothing else is known.
    pub fn assume(&mut self, place: Option<Point2<f64>>) {
        self.reference = self
            .reference
            .or(place.map(|position| Reference { position, velocity: Vector2::zeros() }));
    }

    pub fn stand(&mut self) {
        self.reference.iter_mut().for_each(|reference| reference.velocity = Vector2::zeros());
    }

    pub fn drive(&mut self, stride: Stride) {
        self.reference = Some(Reference::at(&stride.start));
        self.stride = Some(stride);
    }

    /// Where odometry has the robot.
    pub fn position(&self) -> Option<Point2<f64>> {
        self.position
    }

    pub fn distance_from(&self, terrain: &Terrain) -> f64 {
        let position = self.position.or(self.reference.map(|reference| reference.position));
        position.map_or(0.0, |position| (terrain.project(position) - position).norm())
    }

    /// The reference, on the terrain and near the robot.
    pub fn kept_near_robot(&self, reference: Reference, terrain: &Terrain) -> Reference {
        let position = self.position.map_or(reference.position, |robot| {
            let (robot, max_lead) =
                (terrain.project(robot), MAX_LEAD.0.max(MAX_LEAD.1 * reference.velocity.norm()));
            robot + (reference.position - robot).cap_magnitude(max_lead)
        });
        terrain.hold(Reference { position, ..reference })
    }

    /// Each way in which the robot may go on, given what it is told. None if its place is unknown.
    pub fn forecasts<'a>(
        &self,
        odometry: &Odometry,
        waypoints: &'a [Waypoint],
    ) -> Vec<RobotForecast<'a>> {
        let forecast = |position, compliance| RobotForecast { position, waypoints, compliance };
        let on_schedule = self.reference.map(|reference| forecast(reference.position, 1.0));
        match (odometry, self.seen) {
            (Odometry::Fresh(robot), _) => vec![forecast(robot.position, self.compliance(robot))],
            (Odometry::Absent, _) => on_schedule.into_iter().collect(),
            // Our follower stops without odometry, and another controller may not.
            (Odometry::Unusable, Some(seen)) => {
                on_schedule.into_iter().chain([forecast(seen.motion.position.xy(), 0.0)]).collect()
            }
            (Odometry::Unusable, None) => Vec::new(),
        }
    }

    /// Whether the robot is known to move at all as it is told, or is presumed to.
    pub fn obeys(&self, odometry: &Odometry) -> bool {
        match odometry {
            Odometry::Fresh(robot) => self.compliance(robot) > 0.0,
            Odometry::Absent => true,
            Odometry::Unusable => false,
        }
    }

    /// The share of the reference's motion that the robot makes. It is never an overestimate, and
    /// exactly zero for a robot that is stuck, so that the drone is not let creep on.
    fn compliance(&self, robot: &RobotState) -> f64 {
        let Some(way) = self.expected.try_normalize(MEASURABLE) else { return 1.0 };
        let by_positions = self.seen.map_or(0.0, |seen| seen.motion.velocity.xy().dot(&way));
        // The twist is quicker and smoother, but wheels that slip still have one.
        let made = if self.has_twist {
            robot.velocity.dot(&way).min(by_positions + NOISE)
        } else {
            by_positions
        };
        let asked = self.reference.map_or(0.0, |reference| reference.velocity.dot(&way));
        let share = made / self.expected.norm().min(asked.max(MEASURABLE));
        share.min(2.5 * (share - 0.3)).clamp(0.0, 1.0)
    }
}
