//! A drone that keeps its clock and is not watched, with its plan or tether changed in mid-flight.

use std::sync::Arc;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::scene::{COUNTDOWN, Scene};
use super::{HUSKY, husky};
use crate::control::machine::Event;
use crate::control::replan::{Situation, replan};
use crate::control::robot::RobotState;
use crate::control::settings::PlannerSettings;
use crate::control::simulation::drone::Habits;
use crate::model::schedule::state_at;
use crate::scale::scaled;
use crate::{Flight, Ground, Options, Profile};

#[derive(Clone)]
struct Trial {
    flight: Flight,
    options: Options,
    heading: f64,
    /// When the flight and the options are replaced, and by what.
    change: Option<(f64, Flight, Options)>,
    follows: bool,
}

#[derive(Debug)]
struct Outcome {
    excess: f64,
    tracking_error: f64,
    refusal: Option<String>,
}

impl Trial {
    fn run(mut self, seed: u64) -> Outcome {
        let mut scene = Scene::new(
            PlannerSettings::new(self.options),
            HUSKY,
            &self.flight,
            Habits::default(),
            seed,
        );
        (scene.seen, scene.rig.follows, scene.rig.world.robot.heading) =
            (false, self.follows, self.heading);
        scene.plan(&self.flight);
        let mut refusal = None;
        while scene.drone().time_since_end() < 3.0 {
            let now = scene.rig.world.t - COUNTDOWN;
            if let Some((_, flight, options)) = self.change.take_if(|(at, ..)| now >= *at) {
                scene
                    .plan(&flight)
                    .rig
                    .tell(Event::Settings(Box::new(PlannerSettings::new(options.clone()))));
                scene.drone().fly(Arc::new(flight), COUNTDOWN);
                scene.options = options;
            }
            scene.tick();
            refusal = refusal.or_else(|| scene.rig.machine.refusal().map(String::from));
        }
        let rig = scene.rig;
        Outcome {
            excess: -rig.world.record.slack.value,
            tracking_error: rig.tracking_error,
            refusal,
        }
    }
}

/// Carries a flight on by random legs to and fro along a heading, up to `width` to either side.
pub fn extend(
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
        replan(flight, &options, &situation, &Default::default())
            .ok()
            .filter(|planned| planned.borrowed == 0.0)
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

/// Flies the first `count` seeds that a perfect robot can, and holds them to the manual's figures.
fn assert_tether_holds(
    name: &str,
    count: usize,
    [most_error, least_slack]: [f64; 2],
    trial: impl Fn(u64) -> Option<Trial>,
) {
    let (mut error, mut excess, mut changed, mut drawn) = (0.0_f64, f64::MIN, 0, 0);
    for (seed, trial) in (0..).filter_map(|seed| Some((seed, trial(seed)?))).take(count) {
        changed += usize::from(trial.change.is_some());
        let outcome = trial.run(seed);
        assert!(outcome.excess < 0.0 && outcome.refusal.is_none(), "seed {seed}: {outcome:?}");
        (error, excess) = (error.max(outcome.tracking_error), excess.max(outcome.excess));
        drawn = seed as usize + 1;
    }
    println!(
        "{name}: {count} flights, {changed} changed in mid-flight, worst tracking error \
         {error:.3} m, least slack {:.3} m; {} more seeds ask too much of a perfect robot",
        -excess,
        drawn - count
    );
    assert!(changed * 3 >= count && drawn <= 2 * count);
    assert!(error <= most_error && -excess >= least_slack);
}

#[test]
fn the_tether_holds_on_seeded_flights_on_a_line() {
    let profile =
        |seed: u64| if seed.is_multiple_of(2) { Profile::Variable } else { Profile::Constant };
    assert_tether_holds("line", scaled(200).min(200) as usize, [0.25, 0.25], |seed| {
        trial(seed, &husky(13.0, profile(seed)), 2.5)
    });
}

#[test]
fn the_tether_holds_in_the_plane_with_rounded_and_with_sharp_corners() {
    let rounded = Options { ground: Ground::Plane, ..husky(13.0, Profile::Variable) };
    assert_tether_holds("plane", 40, [0.2, 0.2], |seed| trial(seed, &rounded, 22.0));
    let sharp = Options { max_accel: None, margin: 0.5, ..rounded };
    assert_tether_holds("plane without max_accel", 40, [0.65, 0.3], |seed| {
        trial(seed, &sharp, 22.0)
    });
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
