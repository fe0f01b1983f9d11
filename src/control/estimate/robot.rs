//! The robot: the state that it is told to have, and how much of that it really does.
//!
//! Each schedule starts where the last one has got to, and not where odometry has the robot, so that
//! noise never enters a schedule. That state, the reference, is only kept from running away.

use nalgebra::{Point2, Vector2};

use super::filter::Filter;
use crate::control::motion::Response;
use crate::control::robot::RobotState;
use crate::control::time::{low_pass, seconds_between};
use crate::control::tuning::{CREEPING, MEMORY, REACTION, SPEED_SHARE, SWAYING, TRACKING_ERROR};
use crate::model::schedule::Waypoint;

/// What the robot's odometry says now.
#[derive(Clone, Copy)]
pub(crate) enum Odometry {
    /// There has never been any, so the robot is taken to keep its schedule.
    Absent,
    Fresh(RobotState),
    Unusable,
}

pub(crate) struct RobotEstimate {
    /// `None` until there is some idea of where the robot is. Its time is zero.
    pub reference: Option<Waypoint>,
    pub odometry: Odometry,
    time: i64,
    seen: Option<Filter>,
    /// Whether its odometry has ever stated a speed. Some publishers leave that zero.
    has_twist: bool,
    /// The velocity that a good robot would show by now.
    expected: Vector2<f64>,
    /// The share of the reference's motion that the robot makes.
    share: f64,
    /// The speed at which it last fell behind, which is forgotten over time; infinite if it never has.
    top_speed: f64,
}

impl RobotEstimate {
    /// `scheduled` is where an earlier schedule has the robot.
    pub fn new(scheduled: Option<Waypoint>) -> Self {
        Self {
            reference: scheduled.map(|state| Waypoint { t: 0.0, ..state }),
            odometry: Odometry::Absent,
            time: 0,
            seen: None,
            has_twist: false,
            expected: Vector2::zeros(),
            share: 1.0,
            top_speed: f64::INFINITY,
        }
    }

    pub fn see(&mut self, stamp: i64, robot: &RobotState) {
        let position = robot.position.coords.push(0.0).into();
        // The filter only gives the speed. A jump of the position is believed at once.
        let _ =
            self.seen.get_or_insert_with(|| Filter::new(stamp, position)).update(stamp, position);
        self.has_twist |= robot.velocity.norm() > CREEPING;
    }

    /// Where odometry has the robot.
    pub fn measured(&self) -> Option<RobotState> {
        if let Odometry::Fresh(robot) = self.odometry { Some(robot) } else { None }
    }

    /// Moves on to the present, at which the robot was `told` to have this state, if it has a schedule.
    pub fn advance_to(&mut self, now: i64, odometry: Odometry, told: Option<Waypoint>) {
        let dt = seconds_between(std::mem::replace(&mut self.time, now), now);
        self.odometry = odometry;
        let state =
            |position, velocity| Waypoint::moving(0.0, position, velocity, Vector2::zeros());
        let mut lags = false;
        self.reference = match (told, self.measured()) {
            (Some(told), Some(robot)) => {
                // A base at speed trails its schedule by its own lag.
                let most = TRACKING_ERROR.max(told.velocity().norm() * REACTION / 2.0);
                let lead = told.position() - robot.position;
                lags = lead.norm() > most && lead.dot(&told.velocity()) > 0.0;
                Some(state(robot.position + lead.cap_magnitude(most), told.velocity()))
            }
            (Some(told), None) => Some(state(told.position(), told.velocity())),
            (None, Some(robot)) if robot.velocity.norm() > CREEPING => {
                Some(state(robot.position, robot.velocity))
            }
            (None, Some(robot)) => Some(Waypoint::still(0.0, robot.position)),
            (None, None) => self.reference,
        };
        let asked = self.reference.map_or(Vector2::zeros(), |reference| reference.velocity());
        self.expected += (asked - self.expected) * low_pass(dt, REACTION);
        self.share = self.measured().map_or(1.0, |robot| self.share_made(&robot, asked));

        let made = self.share * self.expected.norm();
        self.top_speed = if lags && self.share < 1.0 && self.top_speed > made {
            made + (self.top_speed.min(asked.norm()) - made).max(0.0)
                * (1.0 - low_pass(dt, REACTION))
        } else {
            made.max((self.top_speed + CREEPING) * (1.0 + dt.max(0.0) / MEMORY) - CREEPING)
        };
    }

    /// The greatest speed that the robot can be counted on for.
    pub fn top_speed(&self) -> f64 {
        if let Odometry::Unusable = self.odometry { 0.0 } else { self.top_speed }
    }

    /// It is exactly zero for a robot that is stuck, so that the drone is not let creep on.
    fn share_made(&self, robot: &RobotState, asked: Vector2<f64>) -> f64 {
        let Some(way) = self.expected.try_normalize(CREEPING) else { return 1.0 };
        let by_positions = self.seen.map_or(0.0, |seen| seen.motion().velocity.xy().dot(&way));
        // The twist is quicker and smoother, but wheels that slip still have one.
        let made = if self.has_twist {
            robot.velocity.dot(&way).min(by_positions + SWAYING)
        } else {
            by_positions
        };
        let share = made / self.expected.norm().min(asked.dot(&way).max(CREEPING));
        if made < CREEPING / 2.0 { 0.0 } else { share.min(1.0) }
    }

    /// Takes the robot to stand at `place`, if nothing else is known.
    pub fn assume(&mut self, place: Option<Point2<f64>>) {
        self.reference = self.reference.or(place.map(|place| Waypoint::still(0.0, place)));
    }

    pub fn stand(&mut self) {
        self.reference = self.reference.map(|reference| Waypoint::still(0.0, reference.position()));
    }

    /// Where the robot is, or is taken to be.
    pub fn position(&self) -> Option<Point2<f64>> {
        self.measured().map(|robot| robot.position).or(self.reference.map(|state| state.position()))
    }

    /// Whether odometry shows that the robot is not doing as it is told, or has ceased to show anything.
    pub fn is_failing(&self) -> bool {
        self.share < 0.5 || matches!(self.odometry, Odometry::Unusable)
    }

    /// Each way in which the robot may answer a schedule, the likeliest first. None if its place is unknown.
    pub(in crate::control) fn responses(&self) -> Vec<Response> {
        let obeying = self.position().map(|position| Response { position, share: 1.0 });
        let failing = match self.odometry {
            Odometry::Absent => None,
            Odometry::Fresh(RobotState { position, .. }) => {
                (self.share < SPEED_SHARE).then_some(Response { position, share: self.share })
            }
            // Our follower stops without odometry, and another controller may not.
            Odometry::Unusable => {
                let Some(seen) = self.seen else { return Vec::new() };
                Some(Response { position: seen.motion().position.xy(), share: 0.0 })
            }
        };
        failing.into_iter().chain(obeying).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::time::later;

    /// The estimate after 3 s of being told to drive east at 1 m/s, for a robot that makes `speed`
    /// and whose wheels say `twist`.
    fn after_driving(speed: f64, twist: f64) -> RobotEstimate {
        let mut estimate = RobotEstimate::new(Some(Waypoint::still(0.0, Point2::origin())));
        for step in 1..=75 {
            let t = f64::from(step) * 0.04;
            let robot = RobotState {
                position: Point2::new(speed * t, 0.0),
                velocity: Vector2::x() * twist,
                ..RobotState::default()
            };
            let told = estimate
                .reference
                .map(|last| Waypoint::new(0.0, [last.x + 0.04, 0.0], [1.0, 0.0], [0.0; 2]));
            estimate.see(later(0, t), &robot);
            estimate.advance_to(later(0, t), Odometry::Fresh(robot), told);
        }
        estimate
    }

    #[test]
    fn a_robot_that_obeys_is_trusted_with_or_without_a_twist() {
        for twist in [1.0, 0.0] {
            let estimate = after_driving(1.0, twist);
            assert_eq!(
                estimate.responses(),
                [Response { position: Point2::new(3.0, 0.0), share: 1.0 }]
            );
            assert_eq!(estimate.top_speed, f64::INFINITY);
        }
    }

    #[test]
    fn a_slow_robots_speed_is_learned_and_its_reference_waits_for_it() {
        let estimate = after_driving(0.4, 0.4);
        assert!((estimate.top_speed - 0.4).abs() < 0.02, "{}", estimate.top_speed);
        assert!((estimate.responses()[0].share - 0.4).abs() < 0.02);
        assert!(estimate.reference.unwrap().x <= 1.2 + TRACKING_ERROR + 1e-9);
    }

    #[test]
    fn a_stuck_robot_is_known_even_if_its_wheels_spin() {
        assert_eq!(after_driving(0.0, 0.0).responses()[0].share, 0.0);
        assert!(after_driving(0.0, 1.0).is_failing());
    }
}
