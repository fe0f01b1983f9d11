//! The planner, the follower and the simulated base in one closed loop, without ROS.

use nalgebra::{Point2, Vector2};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::follower::control::Controller;
use super::machine::{Event, PlannerInputs, PlannerSettings};
use super::plan::Plan;
use super::replan::{Situation, replan};
use super::robot::{Chassis, Command, RobotState};
use super::simulation::closed_loop::{ClosedLoop, FRAME, TICK};
use super::simulation::world::{Tether, World};
use super::status::Level;
use crate::model::schedule::{Waypoint, state_at};
use crate::{Flight, Ground, Options, Profile};

const HUSKY: Chassis = Chassis { max_speed: 1.0, max_accel: 1.0, max_turn_rate: 2.0, lag: 0.1 };
const NOISE: f64 = 0.02;
/// Seconds from the first plan to take-off.
const COUNTDOWN: f64 = 3.0;

/// The planner's options in `config/husky.yaml`.
fn husky(tether_length: f64, profile: Profile) -> Options {
    let (max_speed, max_accel) = (Some(0.9), Some(0.8));
    Options { margin: 0.3, profile, max_speed, max_accel, ..Options::new(tether_length) }
}

#[derive(Clone)]
struct Trial {
    flight: Flight,
    options: Options,
    heading: f64,
    /// When the flight and the options are replaced, and by what.
    change: Option<(f64, Flight, Options)>,
    follows: bool,
}

#[derive(Debug, Default)]
struct Outcome {
    excess: f64,
    tracking_error: f64,
    solves: usize,
    refusal: Option<String>,
}

impl Trial {
    fn run(mut self, seed: u64) -> Outcome {
        let settings = |options: &Options| PlannerSettings {
            options: options.clone(),
            inputs: PlannerInputs::default(),
        };
        let plan = |flight: &Flight| {
            Event::Plan(Ok(Some(Plan::timed(flight, FRAME, ClosedLoop::time(COUNTDOWN)))))
        };
        let world = World::new(self.flight.position_at(0.0).xy(), self.heading, seed);
        let mut rig = ClosedLoop::new(settings(&self.options), world, HUSKY, NOISE);
        rig.follows = self.follows;
        rig.tell(plan(&self.flight));
        let mut outcome = Outcome::default();
        while rig.world.t < COUNTDOWN + self.flight.duration() + 3.0 {
            let now = rig.world.t - COUNTDOWN;
            if let Some((_, flight, options)) = self.change.take_if(|(at, ..)| now >= *at) {
                rig.tell(plan(&flight));
                rig.tell(Event::Settings(Box::new(settings(&options))));
                (self.flight, self.options) = (flight, options);
            }
            let drone = |t: f64| Some(self.flight.position_at(t - COUNTDOWN));
            rig.tick(&Tether { drone, length: self.options.tether_length, anchor_height: 0.0 });
            let status = rig.machine.status();
            if status.level == Level::Error {
                outcome.refusal = Some(status.message);
            }
        }
        let (tracking_error, solves) = (rig.tracking_error, rig.solves);
        Outcome { excess: rig.world.record.excess, tracking_error, solves, ..outcome }
    }
}

/// Carries a flight on by random legs to and fro along a heading, up to `width` to either side.
fn extend(
    mut rows: Vec<[f64; 4]>,
    rng: &mut Xoshiro256PlusPlus,
    heading: f64,
    width: f64,
) -> Flight {
    for _ in 0..rng.random_range(3..8) {
        let [t, x, y, z] = rows[rows.len() - 1];
        let (along, beside) = (rng.random_range(-22.0..22.0), rng.random_range(-width..width));
        let (sin, cos) = heading.sin_cos();
        let [nx, ny, nz] =
            [along * cos - beside * sin, along * sin + beside * cos, rng.random_range(4.0..8.0)];
        let length = (nx - x).hypot(ny - y).hypot(nz - z);
        rows.push([t + length / rng.random_range(0.7..1.4) + 0.5, nx, ny, nz]);
    }
    Flight::new(rows).unwrap()
}

/// A seeded trial, or `None` if its flights ask more than the robot has. In two thirds of them the
/// flight is replaced, or the tether shortened, in mid-flight.
fn trial(seed: u64, options: &Options, width: f64) -> Option<Trial> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let axis = rng.random_range(0.0..6.3);
    let flight = extend(vec![[0.0, 0.0, 0.0, 5.0]], &mut rng, axis, width);
    let at = flight.duration() * rng.random_range(0.1..0.7);
    let change = match seed % 3 {
        0 => None,
        1 => {
            let drone = flight.position_at(at + 2.0);
            let flown = flight.rows().take_while(|row| row[0] < at + 2.0);
            let rows = flown.chain([[at + 2.0, drone.x, drone.y, drone.z]]).collect();
            Some((at, extend(rows, &mut rng, axis, width), options.clone()))
        }
        _ => Some((
            at,
            flight.clone(),
            Options { tether_length: options.tether_length - 1.0, ..options.clone() },
        )),
    };

    // Judge by a perfect robot, which must have a twentieth of its speed to spare.
    let perfect = |flight: &Flight, options: &Options, situation: Situation| {
        let options =
            Options { max_speed: options.max_speed.map(|speed| speed * 0.95), ..options.clone() };
        replan(flight, &options, &situation).ok().filter(|planned| planned.borrowed == 0.0)
    };
    let start =
        Situation { now: -COUNTDOWN, robot: Some(RobotState::default()), ..Situation::default() };
    let first = perfect(&flight, options, start)?;
    if let Some((now, flight, options)) = &change {
        let state = state_at(&first.schedule.waypoints, *now);
        let robot = RobotState {
            position: state.position(),
            velocity: state.velocity(),
            ..RobotState::default()
        };
        perfect(
            flight,
            options,
            Situation { now: *now, robot: Some(robot), track: first.track, same_flight: true },
        )?;
    }
    Some(Trial {
        flight,
        options: options.clone(),
        heading: rng.random_range(-3.1..3.1),
        change,
        follows: true,
    })
}

fn assert_tether_holds(name: &str, count: usize, trial: impl Fn(u64) -> Option<Trial>) {
    let (mut error, mut excess, mut solves, mut changed) = (0.0_f64, f64::MIN, 0, 0);
    for (seed, trial) in (0..).filter_map(|seed| Some((seed, trial(seed)?))).take(count) {
        changed += usize::from(trial.change.is_some());
        let outcome = trial.run(seed);
        assert!(outcome.excess < 0.0 && outcome.refusal.is_none(), "seed {seed}: {outcome:?}");
        (error, excess) = (error.max(outcome.tracking_error), excess.max(outcome.excess));
        solves += outcome.solves;
    }
    assert!(changed * 3 >= count);
    println!(
        "{name}: {count} flights, {changed} changed in mid-flight, {solves} solves, worst \
         tracking error {error:.3} m, least slack {:.3} m",
        -excess
    );
}

#[test]
fn the_tether_holds_on_200_flights_on_a_line() {
    let profile =
        |seed: u64| if seed.is_multiple_of(2) { Profile::Variable } else { Profile::Constant };
    assert_tether_holds("line", 200, |seed| trial(seed, &husky(13.0, profile(seed)), 2.5));
}

#[test]
fn the_tether_holds_in_the_plane_with_rounded_and_with_sharp_corners() {
    let rounded = Options { ground: Ground::Plane, ..husky(13.0, Profile::Variable) };
    assert_tether_holds("plane", 40, |seed| trial(seed, &rounded, 22.0));
    let sharp = Options { max_accel: None, margin: 0.5, ..rounded };
    assert_tether_holds("plane without max_accel", 40, |seed| trial(seed, &sharp, 22.0));
}

#[test]
fn with_the_follower_off_the_tether_is_overrun() {
    let flight = Flight::new([[0.0, 0.0, 0.0, 5.0], [30.0, 25.0, 0.0, 5.0]]).unwrap();
    let trial = Trial {
        flight,
        options: husky(13.0, Profile::Variable),
        heading: 0.0,
        change: None,
        follows: false,
    };
    let outcome = trial.run(1);
    assert!(outcome.excess > 12.0 && outcome.refusal.is_some(), "{outcome:?}");
}

fn eastwards(speed: f64) -> [Waypoint; 2] {
    [
        Waypoint::new(0.0, [0.0; 2], [speed, 0.0], [0.0; 2]),
        Waypoint::still(20.0, Point2::new(20.0 * speed, 0.0)),
    ]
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
