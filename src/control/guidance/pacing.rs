//! The speed that guidance would like the drone to keep: one that the robot can follow for good.
//!
//! The guard's limit is the speed from which the drone can just stop, so a drone that reaches it must
//! brake hard. These limits look seconds ahead and keep the whole margin, so they act first, and gently.

use nalgebra::{Point2, Point3};

use crate::control::estimate::pace::Pace;
use crate::control::motion::ExpectedWay;
use crate::control::path::DronePath;
use crate::control::replan::Planned;
use crate::control::settings::DroneSettings;
use crate::control::speed_search::greatest_speed;
use crate::control::tuning::{GUARDED_SHARE, MEMORY, NOISE, PATIENCE, REACTION, TRACKING_ERROR};
use crate::model::problem::Problem;

/// The way is looked at in this many places. The guard looks at all of it.
const LOOKS: u8 = 4;

/// How far ahead a limit looks, in seconds, for a drone at this speed.
fn look_ahead(speed: f64, settings: &DroneSettings) -> f64 {
    PATIENCE.max(2.0 * settings.uav_lag) + speed / (2.0 * settings.uav_accel)
}

/// The room in reach and the room beyond the clearance, each up to `enough`. The robot can do nothing
/// about the drone's own gap, which is left to the guard.
fn rooms(problem: &Problem, robot: Point2<f64>, drone: Point3<f64>, enough: f64) -> [f64; 2] {
    let gap = problem.near_tether(robot, drone, problem.clearance + enough);
    let gap = gap.filter(|gap| (gap.at + gap.away - drone).norm() > NOISE);
    [
        problem.rig.room(robot, drone).min(enough),
        gap.map_or(enough, |gap| gap.distance - problem.clearance),
    ]
}

/// With a schedule: the drone's planned speed, times the pace at which the robot can drive what comes
/// next. `retime` slows a flight by the same rule.
pub(super) struct Scheduled<'a> {
    pub problem: &'a Problem,
    pub path: &'a DronePath,
    pub planned: &'a Planned,
    pub pace: Pace,
    /// The speed that the robot may be asked for, and the speed with which it catches up.
    pub top_speed: f64,
    pub base_speed: f64,
    pub settings: &'a DroneSettings,
}

impl Scheduled<'_> {
    /// For a robot that is `behind` its schedule by so many metres.
    pub fn limit(&self, behind: f64) -> f64 {
        let Self { path, planned, pace, settings, .. } = *self;
        // A plan gives a ramp its mean speed, so the drone may still have that of the leg before.
        let legs = path.legs_from(pace.t - PATIENCE);
        let near = legs.iter().take_while(|leg| leg.from.t <= pace.t + settings.uav_lag + REACTION);
        let planned_speed =
            near.map(|leg| leg.velocity().norm()).fold(path.planned_speed(pace.t), f64::max);
        let span = look_ahead(planned_speed, settings) * pace.rate.abs().max(1.0);
        let time = |look: u8| pace.t + pace.direction() * span * f64::from(look) / f64::from(LOOKS);
        let place = |look: u8| planned.state_at(time(look)).position();
        // A robot may lag by what it can make up, and by the slack that its schedule keeps beyond the
        // margin, as far as there is room for that.
        let spare = ((self.base_speed - planned.schedule.speed) * MEMORY).max(0.0)
            + (planned.schedule.slack - self.problem.rig.margin).max(0.0);
        let may_lag = (0..=LOOKS)
            .flat_map(|look| {
                rooms(self.problem, place(look), path.flight.position_at(time(look)), spare)
            })
            .fold(spare, f64::min);
        let to_drive = (1..=LOOKS).map(|look| (place(look) - place(look - 1)).norm()).sum::<f64>()
            + behind
            - may_lag.max(TRACKING_ERROR);
        if to_drive > 0.0 && planned_speed > 0.0 {
            planned_speed * self.top_speed * span / to_drive
        } else {
            f64::INFINITY
        }
    }
}

/// With no schedule: the speed at which the drone stays in reach and clear on its way for some
/// seconds, while the robot is at `robot_at` each time.
pub(super) struct Unscheduled<'a> {
    pub problem: &'a Problem,
    pub drone: Point3<f64>,
    pub speed: f64,
    pub robot_at: &'a dyn Fn(f64) -> Point2<f64>,
    pub settings: &'a DroneSettings,
}

impl Unscheduled<'_> {
    fn rooms(&self, t: f64, drone: Point3<f64>, enough: f64) -> [f64; 2] {
        rooms(self.problem, (self.robot_at)(t), drone, enough)
    }

    pub fn limit(&self, way: &ExpectedWay, guess: f64) -> f64 {
        let seconds = look_ahead(self.speed, self.settings);
        if let ExpectedWay::Unknown = way {
            let [reach, gap] = self.rooms(seconds, self.drone, self.problem.rig.full_length);
            // It is let into a little of the margin, so that it can show which way it wants to go.
            let room = (reach + self.problem.rig.margin * (1.0 - GUARDED_SHARE) / 2.0).min(gap);
            return greatest_speed(guess, f64::INFINITY, |speed| speed * seconds <= room);
        }
        // A drone that has no room may still fly where it loses none.
        let least = self.rooms(0.0, self.drone, 0.0);
        greatest_speed(guess, f64::INFINITY, |speed| {
            (1..=LOOKS).map(|look| seconds * f64::from(look) / f64::from(LOOKS)).all(|t| {
                way.after(speed * t).is_some_and(|flown| {
                    let rooms = self.rooms(t, self.drone + flown, 0.0);
                    rooms[0] >= least[0] && rooms[1] >= least[1]
                })
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Vector3;

    use super::*;
    use crate::{Flight, Options, plan};

    /// The limit at `t` of a flight at 3 m/s with 3 m of reach, for a robot of this share of the speed
    /// that it needs.
    fn limit_at(t: f64, share: f64, behind: f64) -> f64 {
        let flight = Flight::new([[0.0, 0.0, 0.0, 4.0], [50.0, 150.0, 0.0, 4.0]]).unwrap();
        let options = Options::new(5.0);
        let schedule = plan(&flight, &options).unwrap();
        let speed = share * schedule.speed;
        let planned = Planned { begins: 0.0, schedule, track: None, borrowed: 0.0, reserve: 0.0 };
        let scheduled = Scheduled {
            problem: &Problem::new(&options).unwrap(),
            path: &DronePath::new(&flight),
            planned: &planned,
            pace: Pace { t, ..Pace::default() },
            top_speed: speed,
            base_speed: speed,
            settings: &DroneSettings::DEFAULT,
        };
        scheduled.limit(behind)
    }

    #[test]
    fn a_robot_at_a_third_of_the_speed_gets_a_drone_at_a_third_of_its_pace() {
        assert!((limit_at(20.0, 1.0 / 3.0, TRACKING_ERROR) - 1.0).abs() < 1e-9);
        assert!(limit_at(20.0, 1.0 / 3.0, 2.0) < 0.9);
        assert!(limit_at(20.0, 1.0, 0.0) > 3.0 && limit_at(20.0, 0.0, 1.0) == 0.0);
    }

    #[test]
    fn a_robot_with_speed_to_spare_may_lag_only_where_there_is_room() {
        assert!(limit_at(23.0, 1.1, 1.5) > 3.0 && limit_at(47.0, 1.1, 1.5) < 3.0);
    }

    #[test]
    fn with_no_schedule_the_limit_falls_to_the_robots_speed_as_the_room_runs_out() {
        let problem = &Problem::new(&Options { margin: 1.0, ..Options::new(6.0) }).unwrap();
        let limit = |x: f64| {
            let (robot_at, settings) = (&|t| Point2::new(t, 0.0), &DroneSettings::DEFAULT);
            let drone = Unscheduled {
                problem,
                drone: Point3::new(x, 0.0, 4.0),
                speed: 1.0,
                robot_at,
                settings,
            };
            drone.limit(&ExpectedWay::Straight(Vector3::x()), 1.0)
        };
        assert!(limit(0.0) > 2.0 && limit(2.0) > 1.3 && (0.95..=1.0).contains(&limit(3.0)));
    }
}
