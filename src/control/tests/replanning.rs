//! Plans from a robot that is already under way.

use nalgebra::{Point2, Vector2};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::by_clock::extend;
use super::husky;
use crate::control::replan::{Planned, Refusal, Situation};
use crate::control::robot::RobotState;
use crate::solver::cancel::Cancel;
use crate::{Flight, Ground, Options, Profile};

fn replan<'a>(
    flight: &'a Flight,
    options: &Options,
    situation: &Situation,
) -> Result<Planned, Box<Refusal<'a>>> {
    crate::control::replan::replan(flight, options, situation, &Cancel::default())
}

fn out_and_back() -> Flight {
    Flight::new([[0.0, 0.0, 0.0, 4.0], [20.0, 12.0, 0.0, 4.0], [40.0, 0.0, 0.0, 4.0]]).unwrap()
}

fn at(now: f64, x: f64, y: f64, vx: f64) -> Situation {
    let robot = RobotState {
        position: Point2::new(x, y),
        velocity: Vector2::new(vx, 0.0),
        ..RobotState::default()
    };
    Situation { now, robot: Some(robot), ..Situation::default() }
}

#[test]
fn a_replan_starts_from_the_robots_position_and_velocity_at_the_present() {
    for ground in [Ground::Line, Ground::Plane] {
        for (now, vx) in [(8.0, 0.4), (8.0, -0.3), (-2.0, 0.5)] {
            let options = Options { ground, ..husky(5.3, Profile::Variable) };
            let x = if now > 0.0 { 4.0 } else { 1.0 };
            let planned = replan(&out_and_back(), &options, &at(now, x, 0.0, vx)).ok().unwrap();
            let first = planned.schedule.waypoints[0];
            assert_eq!((planned.begins, planned.borrowed), (now, 0.0));
            assert!(
                (first.position() - Point2::new(x, 0.0)).norm() + (first.vx - vx).abs() < 1e-9,
                "{first:?}"
            );
        }
    }
}

#[test]
fn a_robot_just_inside_the_margin_is_brought_back_and_one_past_the_tether_is_refused() {
    let (flight, options) = (out_and_back(), husky(5.3, Profile::Variable));
    let planned = replan(&flight, &options, &at(19.9, 8.85, 0.0, 0.3)).ok().unwrap();
    assert!(planned.borrowed > 0.0 && planned.schedule.max_tether < 5.2, "{planned:?}");
    for vx in [0.0, 0.3] {
        let starting_now = replan(&flight, &options, &at(0.0, 3.1, 0.0, vx)).ok().unwrap();
        assert!(starting_now.borrowed > 0.0 && starting_now.schedule.max_tether < 5.3);
    }
    let refusal = replan(&flight, &options, &at(19.9, 8.0, 0.0, 0.3)).err().unwrap();
    assert_eq!(refusal.advised().time(), Some(19.9));
}

#[test]
fn from_any_state_a_replan_gives_a_schedule_or_an_ordinary_refusal() {
    let mut planned = 0;
    for seed in 0..1500 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let flight = extend(vec![[0.0, 0.0, 0.0, 5.0]], &mut rng, 0.0, 2.5);
        let mut options =
            husky(13.0, [Profile::Constant, Profile::Variable][rng.random_range(0..2)]);
        options.ground = if seed % 8 == 0 { Ground::Plane } else { Ground::Line };
        // Often a hair before a vertex, which leaves a first leg of next to no time.
        let vertex = flight.vertices()[rng.random_range(0..flight.vertices().len())].t;
        let now = vertex + [-1e-12, -1e-8, -1e-4, 0.0, 0.7, -3.0][rng.random_range(0..6)];
        let x = flight.position_at(now).x + rng.random_range(-12.0..12.0);
        match replan(&flight, &options, &at(now, x, 0.0, rng.random_range(-1.0..1.0))) {
            Ok(_) => planned += 1,
            Err(refusal) => assert!(refusal.0.time().is_some(), "seed {seed}: {}", refusal.0),
        }
    }
    assert!(planned > 700, "{planned}");
}

#[test]
fn noise_in_a_parked_robots_speed_does_not_choose_its_line() {
    let northwards = Flight::new([[0.0, 0.0, 0.0, 4.0], [40.0, 0.0, 20.0, 4.0]]).unwrap();
    let planned = replan(&northwards, &husky(6.0, Profile::Variable), &at(-3.0, 0.0, 0.0, 0.07));
    assert_eq!(planned.ok().unwrap().track.unwrap().direction, Vector2::y());
}

#[test]
fn a_replan_keeps_the_fitted_line_that_the_robot_is_on() {
    let options = husky(9.0, Profile::Variable);
    let track = replan(&out_and_back(), &options, &at(0.0, 0.0, 0.0, 0.0)).ok().unwrap().track;
    let askew = Flight::new([[0.0, 0.0, 0.0, 4.0], [40.0, 20.0, 5.0, 4.0]]).unwrap();
    let planned =
        replan(&askew, &options, &Situation { track, ..at(5.0, 2.0, 0.03, 0.3) }).ok().unwrap();
    assert!(planned.schedule.waypoints.iter().all(|waypoint| waypoint.y.abs() < 1e-9));
}
