//! The guard alone, with random schedules in place of guidance.

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::{Point2, Point3, Vector2, Vector3};
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};

use super::{Guard, Request, Scene, Verdict};
use crate::control::estimate::filter::Filter;
use crate::control::estimate::forecast::Forecast;
use crate::control::estimate::progress::{Progress, Sighting, Tolerances};
use crate::control::estimate::robot::{Odometry, RobotEstimate};
use crate::control::follower::control::Controller;
use crate::control::motion::{ExpectedWay, Motion, Response};
use crate::control::path::DronePath;
use crate::control::robot::{Chassis, Command};
use crate::control::settings::DroneSettings;
use crate::control::simulation::drone::{Habits, SimulatedDrone};
use crate::control::simulation::record::Record;
use crate::control::simulation::world::{ODOMETRY_NOISE, World};
use crate::control::tests::in_parallel;
use crate::control::time::{StampedSchedule, later};
use crate::model::problem::Problem;
use crate::model::schedule::{Waypoint, state_at};
use crate::model::site::Look;
use crate::scale::scaled;
use crate::{Flight, Ground, Obstacle, Options, Site};

const OBEYS: DroneSettings = DroneSettings { uav_obeys: true, ..DroneSettings::DEFAULT };
const BASE: Chassis = Chassis { max_speed: 1.5, max_accel: 1.25, max_turn_rate: 2.0, lag: 0.1 };
const SPEED: f64 = 1.35;
const ACCEL: f64 = 1.0;

/// A flight to and fro, and on two seeds in three some poles and walls that it misses itself.
fn random_problem(seed: u64, rng: &mut Rng) -> (Flight, Options) {
    let mut place = |range: f64| {
        [
            rng.random_range(-range..range),
            rng.random_range(-range..range),
            rng.random_range(4.0..8.0),
        ]
    };
    let points: Vec<_> =
        [[0.0, 0.0, 5.0]].into_iter().chain((0..12).map(|_| place(16.0))).collect();
    let flight = Flight::at_speed(points, rng.random_range(1.0..4.0)).unwrap();
    let mut obstacle = || {
        let [x, y] = [(); 2].map(|()| rng.random_range(-14.0..14.0));
        let [wide, deep] = [(); 2].map(|()| [0.05, 0.5, 3.0][rng.random_range(0..3)]);
        let outline =
            Obstacle::new([[x, y], [x + wide, y], [x + wide, y + deep], [x, y + deep]]).unwrap();
        outline.with_heights(0.0, Some(rng.random_range(1.0..10.0))).unwrap()
    };
    let is_missed = |obstacle: &Obstacle| {
        let site = Options { site: Site::new([obstacle.clone()]).ok(), ..Options::new(1.0) }
            .surroundings()
            .unwrap();
        let mut legs = flight.legs().map(|(a, b)| [a.position, b.position]);
        legs.all(|leg| site.segment_gap(leg, Look::within(1.3)).is_none())
            && site.robot_gap([Point2::origin(); 2], Look::within(2.0)).is_none()
    };
    let obstacles: Vec<_> = (0..seed % 3 * 10).map(|_| obstacle()).filter(is_missed).collect();
    let sags = seed % 4 == 3;
    let options = Options {
        ground: Ground::Plane,
        site: Some(Site::new(obstacles).unwrap()),
        margin: 1.5,
        clearance: 1.2,
        robot_radius: 1.2,
        anchor_height: 0.4,
        max_speed: Some(SPEED),
        max_accel: Some(ACCEL),
        tether_mass: sags.then_some(0.016),
        winch_tension: sags.then_some(12.0),
        ..Options::new(14.0)
    };
    (flight, options)
}

/// Some seconds of heading for a velocity, as hard as the robot's limits allow.
fn heading_for(velocity: Vector2<f64>, start: Waypoint) -> Vec<Waypoint> {
    let mut schedule = vec![start];
    for step in 1..=12 {
        let last = schedule.pop().unwrap();
        let accel = ((velocity - last.velocity()) / 0.4).cap_magnitude(ACCEL);
        let ramp = Waypoint::moving(last.t, last.position(), last.velocity(), accel);
        let end = ramp.advanced_to(f64::from(step) * 0.4);
        schedule.extend([
            ramp,
            Waypoint::moving(end.t, end.position(), end.velocity(), Vector2::zeros()),
        ]);
    }
    schedule
}

/// A minute of random schedules and limits. Returns the record, and how far the drone got.
fn fly(seed: u64, is_guarded: bool) -> (Record, f64) {
    let rng = &mut Rng::seed_from_u64(seed);
    let (flight, options) = random_problem(seed, rng);
    let (problem, path) = (&Problem::new(&options).unwrap(), Arc::new(DronePath::new(&flight)));
    // The drone obeys within what the guard is told, but is not the guard's model of it.
    let habits = Habits {
        uav_lag: rng.random_range(0.05..0.3),
        uav_jitter: 0.05,
        uav_loss: 0.2,
        uav_accel: rng.random_range(2.0..3.0),
        uav_jerk: Some(10.0),
        gust: 0.05,
        ..Habits::default()
    };
    let mut world = World::new(Point2::origin(), rng.random_range(0.0..TAU), seed);
    world.drone = Some(SimulatedDrone::new(Arc::new(flight.clone()), 1.0, 0.0, habits, seed));
    let (mut filter, mut robot) =
        (Filter::new(0, flight.position_at(0.0)), RobotEstimate::new(None));
    let sighting = |filter: &Filter| Sighting {
        time: filter.stamp(),
        drone: filter.motion(),
        is_settled: filter.is_settled(),
        jumps: filter.jumps,
        flight_start: Some(later(0, 1.0)),
        target: None,
    };
    let tolerances = &Tolerances::new(&problem.rig);
    let mut progress = Progress::new(path, &sighting(&filter), tolerances);
    let (mut guard, mut controller) = (Guard::default(), Controller::default());
    let (mut schedule, mut whim) = (StampedSchedule::default(), (Vector2::zeros(), 0.0));
    for step in 1..=1500 {
        let (t, drone) = (world.t, world.drone.as_ref().unwrap().position());
        let (now, odometry) = (later(0, t), world.odometry(ODOMETRY_NOISE));
        if step % 2 == 0 && filter.update(now, drone).is_ok() {
            progress.update(&sighting(&filter), tolerances);
        }
        robot.see(now, &odometry);
        let told = (!schedule.waypoints.is_empty()).then(|| state_at(&schedule.waypoints, 0.04));
        robot.advance_to(now, Odometry::Fresh(odometry), told);

        // Half of the whims lead towards the drone, so that it gets on with its flight.
        if rng.random_bool(0.02) {
            let (angle, to_drone) = (rng.random_range(0.0..TAU), drone.xy() - odometry.position);
            let anywhere = Vector2::new(angle.cos(), angle.sin()) * rng.random_range(0.0..SPEED);
            let velocity =
                if rng.random_bool(0.5) { anywhere } else { to_drone.cap_magnitude(SPEED) };
            whim =
                (velocity, [0.0, 1.0, 3.0, f64::INFINITY, f64::INFINITY][rng.random_range(0..5)]);
        }
        let forecast = Forecast::new(now, &filter, Some(&progress), &OBEYS);
        let proposal = heading_for(whim.0, robot.reference.unwrap());
        let scene = Scene {
            problem,
            drone: forecast.drone,
            ways: &forecast.ways(),
            responses: &robot.responses(),
            settings: &OBEYS,
        };
        let verdict = if is_guarded {
            guard.judge(
                now,
                &scene,
                &Request { schedule: &proposal, accel: ACCEL, speed_limit: whim.1 },
            )
        } else {
            Verdict { schedule: proposal, is_as_asked: true, speed_limit: whim.1 }
        };

        world.drone.as_mut().unwrap().limit(verdict.speed_limit);
        schedule.waypoints = verdict.schedule;
        let is_over = schedule.waypoints.len() == 1;
        let command: Command = if is_over {
            controller.stop()
        } else {
            controller.command(&BASE, &schedule, 0.0, &odometry, 0.04)
        };
        world.command(command);
        world.advance_to(f64::from(step) * 0.04, &BASE, &options);
    }
    (world.record, progress.path.length_at(progress.pace().t))
}

#[test]
fn whatever_is_proposed_a_drone_that_obeys_is_never_overrun_and_nothing_is_touched() {
    let flights = in_parallel(0..scaled(60), |seed| (seed, fly(seed, true)));
    let least = |of: fn(&Record) -> f64| {
        flights.iter().map(|(_, (record, _))| of(record)).fold(f64::MAX, f64::min)
    };
    let flown = flights.iter().map(|(_, (_, flown))| flown).sum::<f64>() / flights.len() as f64;
    println!(
        "{} flights of {flown:.0} m on average: least slack {:.2} m, least gaps {:.2} and {:.2} m",
        flights.len(),
        least(|record| record.slack.value),
        least(|record| record.tether_gap.value),
        least(|record| record.robot_gap.value),
    );
    let describe = |(seed, (record, _)): &(u64, (Record, f64))| {
        record.fault().map(|fault| format!("seed {seed}: {fault} at {:.1} s", fault.t))
    };
    let faults: Vec<String> = flights.iter().filter_map(describe).collect();
    assert!(faults.is_empty(), "{faults:#?}");
    assert!(flown > 28.0, "a guard that holds the drone for ever would pass too");
}

#[test]
fn with_the_guard_off_most_of_the_same_flights_fail() {
    let failed = (0..60).filter(|&seed| fly(seed, false).0.fault().is_some()).count();
    println!("{failed} of 60 fail");
    assert!(failed >= 50, "{failed}");
}

/// The limit for a drone 4 m up and `x` east of a robot that stands. The tether of 6 m has a margin of 2 m,
/// of which the guard keeps 1 m, so the drone may be 3 m out.
fn limit(x: f64, speed: f64, way: ExpectedWay) -> f64 {
    let problem = &Problem::new(&Options { margin: 2.0, ..Options::new(6.0) }).unwrap();
    let drone = Motion { position: Point3::new(x, 0.0, 4.0), velocity: Vector3::x() * speed };
    let responses = &[Response { position: Point2::origin(), share: 1.0 }];
    let scene = Scene { problem, drone, ways: &[way], responses, settings: &OBEYS };
    Guard::default()
        .judge(0, &scene, &Request { schedule: &[], accel: 1.0, speed_limit: f64::INFINITY })
        .speed_limit
}

fn planned(to: Vector3<f64>) -> ExpectedWay {
    ExpectedWay::Planned {
        corners: vec![(0.0, Vector3::zeros()), (to.norm(), to)],
        is_whole: true,
        drift: Vector3::zeros(),
    }
}

#[test]
fn the_limit_is_the_speed_from_which_the_drone_can_just_stop() {
    // 0.65 s at 2.4 m/s, and braking at 2 m/s², take 3 m.
    assert!((0.96 * 2.4..=2.4).contains(&limit(0.0, 0.0, ExpectedWay::Straight(Vector3::x()))));
    // One that may go any way may go straight up, where it has 1 m.
    assert!((0.96 * 1.085..=1.085).contains(&limit(0.0, 0.0, ExpectedWay::Unknown)));
    assert_eq!(limit(0.0, 0.0, planned(Vector3::x() * 2.9)), f64::INFINITY);
}

#[test]
fn the_drone_brakes_from_its_present_speed_and_not_from_the_limit() {
    assert!(limit(0.0, 2.3, ExpectedWay::Straight(Vector3::x())) >= 2.3);
    assert_eq!(limit(0.0, 2.5, ExpectedWay::Straight(Vector3::x())), 0.0);
}

#[test]
fn an_overrun_drone_is_released_only_on_a_plan_that_gains() {
    assert!(limit(5.0, 0.0, planned(Vector3::x() * -4.0)) > 1.0);
    for way in [
        planned(Vector3::x()),
        planned(Vector3::y()),
        ExpectedWay::Straight(-Vector3::x()),
        ExpectedWay::Unknown,
    ] {
        assert_eq!(limit(5.0, 0.0, way), 0.0);
    }
}

#[test]
fn a_schedule_that_breaks_the_robots_limits_or_is_no_schedule_never_leaves() {
    let options = Options {
        ground: Ground::Plane,
        max_speed: Some(1.0),
        max_accel: Some(1.0),
        ..Options::new(50.0)
    };
    let (problem, responses) =
        (&Problem::new(&options).unwrap(), &[Response { position: Point2::origin(), share: 1.0 }]);
    let scene = Scene {
        problem,
        drone: Motion::default(),
        ways: &[ExpectedWay::Unknown],
        responses,
        settings: &OBEYS,
    };
    for accel in [9.0, f64::NAN] {
        let ramp = Waypoint::new(0.0, [0.0; 2], [0.0; 2], [accel, 0.0]);
        let request =
            Request { schedule: &[ramp, ramp.advanced_to(1.0)], accel: 1.0, speed_limit: 1.0 };
        let verdict = Guard::default().judge(0, &scene, &request);
        assert!(
            !verdict.is_as_asked && verdict.schedule == [Waypoint::still(0.0, Point2::origin())],
            "{verdict:?}"
        );
    }
}
