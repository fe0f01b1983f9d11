//! The follower's control law.

use nalgebra::Point2;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::HUSKY;
use crate::control::follower::control::Controller;
use crate::control::robot::{Command, RobotState};
use crate::control::simulation::closed_loop::TICK;
use crate::control::time::StampedSchedule;
use crate::model::schedule::Waypoint;

fn eastwards(speed: f64) -> StampedSchedule {
    let waypoints = vec![
        Waypoint::new(0.0, [0.0; 2], [speed, 0.0], [0.0; 2]),
        Waypoint::still(20.0, Point2::new(20.0 * speed, 0.0)),
    ];
    StampedSchedule { waypoints, ..StampedSchedule::default() }
}

#[test]
fn a_robot_askew_turns_on_the_spot_the_nearer_way() {
    for (heading, way) in [(1.0, -1.0), (-1.0, 1.0), (2.0, 1.0), (-2.5, -1.0)] {
        let robot = RobotState { heading, ..RobotState::default() };
        let command = Controller::default().command(&HUSKY, &eastwards(0.5), 0.0, &robot, TICK);
        assert!(command.speed == 0.0 && command.turn_rate * way > 0.0, "{heading}: {command:?}");
    }
    let backwards = RobotState { heading: std::f64::consts::PI, ..RobotState::default() };
    let command = Controller::default().command(&HUSKY, &eastwards(0.5), 0.0, &backwards, 1.0);
    assert!(command.speed == -0.5 && command.turn_rate.abs() < 1e-9, "{command:?}");
}

#[test]
fn commands_are_finite_and_within_limits_whatever_the_input() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let (mut follower, mut last) = (Controller::default(), Command::default());
    for _ in 0..50_000 {
        let [speed, t, x, y, heading] = [(); 5].map(|()| {
            [0.0, 1e-300, 0.4, -7.0, 1e8, 1e300, f64::NAN][rng.random_range(0..7)]
                * rng.random_range(-1.0..1.0)
        });
        let robot = RobotState { position: Point2::new(x, y), heading, ..RobotState::default() };
        let command = follower.command(&HUSKY, &eastwards(speed), t, &robot, TICK);
        assert!(
            command.speed.abs() <= HUSKY.max_speed
                && command.turn_rate.abs() <= HUSKY.max_turn_rate
        );
        assert!(
            command == Command::default()
                || (command.speed - last.speed).abs() <= HUSKY.max_accel * TICK + 1e-12
        );
        last = command;
    }
}
