//! Seeded flights whose drones lose the clock in every way that real ones do.

use nalgebra::{Point3, Rotation2, Vector2};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::scene::Scene;
use crate::control::robot::Chassis;
use crate::control::settings::PlannerSettings;
use crate::control::simulation::drone::Habits;
use crate::scale::scaled;
use crate::{Flight, Ground, Options, Profile, plan};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Habit {
    Late,
    Slow,
    Fast,
    Uneven,
    Paused,
    SlowInCorners,
    LongHover,
    TurnsHome,
}

/// Each habit, with the least slack and the greatest mean distance that the manual gives for it.
const HABITS: [(Habit, f64, f64); 8] = [
    (Habit::Late, 0.5, 1.05),
    (Habit::Slow, 0.5, 1.05),
    (Habit::Fast, 0.6, 1.05),
    (Habit::Uneven, 0.55, 1.05),
    (Habit::Paused, 0.5, 1.05),
    (Habit::SlowInCorners, 0.45, 1.05),
    (Habit::LongHover, 0.5, 1.1),
    (Habit::TurnsHome, 0.75, 0.6),
];

/// A take-off, and then passes to and fro with a hover among them. Half of those on a line fly the
/// very same line at one height, where the passes are hardest to tell apart.
fn flight(rng: &mut Xoshiro256PlusPlus, ground: Ground) -> Flight {
    let (turn, same_line) = (Rotation2::new(rng.random_range(0.0..6.3)), rng.random_bool(0.5));
    let (speed, legs) = (rng.random_range(0.8..2.5), rng.random_range(3..7));
    let (hover, mut rows) = (rng.random_range(0..legs - 1), vec![[0.0; 4], [5.0, 0.0, 0.0, 6.0]]);
    for leg in 0..legs {
        let [t, x, y, z] = rows[rows.len() - 1];
        let along = rng.random_range(12.0..35.0) * if leg % 2 == 0 { 1.0 } else { -1.0 };
        let (beside, height) = match ground {
            Ground::Line if same_line => (0.0, 6.0),
            Ground::Line => (rng.random_range(-3.0..3.0), rng.random_range(5.0..8.0)),
            _ => (rng.random_range(-25.0..25.0), rng.random_range(5.0..8.0)),
        };
        let to = (turn * Vector2::new(along, beside)).push(height);
        let arrival = t + (to - Point3::new(x, y, z).coords).norm() / speed;
        rows.push([arrival, to.x, to.y, to.z]);
        if leg == hover {
            rows.push([arrival + rng.random_range(4.0..12.0), to.x, to.y, to.z]);
        }
    }
    Flight::new(rows).unwrap()
}

/// The flight as flown by a drone whose progress passes at `rate` of the time and the progress. It
/// changes speed at 2 m/s², and ends where its progress reaches `end`.
fn warped(flight: &Flight, end: f64, mut rate: impl FnMut(f64, f64) -> f64) -> Vec<[f64; 4]> {
    const STEP: f64 = 0.05;
    let (mut rows, mut progress, mut present) = (Vec::new(), 0.0, 1.0_f64);
    let change = 2.0 * STEP / flight.peak_speed();
    while progress < end {
        let (t, at) = (rows.len() as f64 * STEP, flight.position_at(progress));
        rows.push([t, at.x, at.y, at.z]);
        present = rate(t, progress).clamp(present - change, present + change);
        progress += present * STEP;
    }
    rows
}

fn misbehave(
    habit: Habit,
    flight: &Flight,
    robot_speed: f64,
    rng: &mut Xoshiro256PlusPlus,
) -> (Flight, Habits) {
    let (end, gusty) = (flight.duration(), Habits { gust: 0.15, ..Habits::default() });
    let midway = end * rng.random_range(0.2..0.8);
    let rows = match habit {
        Habit::Late => return (flight.clone(), Habits { uav_delay: 25.0, ..gusty }),
        Habit::Slow => return (flight.clone(), Habits { uav_pace: 0.7, ..gusty }),
        Habit::Fast => return (flight.clone(), Habits { uav_pace: 1.06, ..gusty }),
        Habit::Paused => {
            return (flight.clone(), Habits { uav_pause: Some([midway, 40.0]), ..gusty });
        }
        Habit::Uneven => {
            let period = rng.random_range(1.5..5.0);
            warped(flight, end, |t, _| 0.75 + 0.3 * (t / period).sin())
        }
        Habit::SlowInCorners => warped(flight, end, |_, progress| {
            let to_corner =
                flight.rows().map(|row| (row[0] - progress).abs()).fold(f64::MAX, f64::min);
            (0.15 + to_corner / 3.0).min(1.0)
        }),
        Habit::LongHover => {
            let (hover, _) = flight.legs().find(|(a, b)| a.position == b.position).unwrap();
            let delayed =
                |[t, x, y, z]: [f64; 4]| [if t > hover.t { t + 20.0 } else { t }, x, y, z];
            flight.rows().map(delayed).collect()
        }
        // It brakes, and flies straight home no faster than the robot can drive.
        Habit::TurnsHome => {
            let mut rows = warped(flight, midway, |_, progress| {
                ((midway - progress) * 2.0 / flight.peak_speed()).clamp(0.2, 1.0)
            });
            let [t, x, y, z] = rows[rows.len() - 1];
            let arrival = t + 0.1 + x.hypot(y) / robot_speed;
            rows.extend([[arrival, 0.0, 0.0, z], [arrival + z, 0.0, 0.0, 0.0]]);
            rows
        }
    };
    (Flight::new(rows).unwrap(), gusty)
}

/// The least slack, and the robot's distance beside the planned one.
fn fly(seed: u64) -> (Habit, f64, f64) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (habit, ground) =
        (HABITS[seed as usize % 8].0, [Ground::Line, Ground::Plane][seed as usize / 8 % 2]);
    let profile = [Profile::Variable, Profile::Constant][seed as usize / 16 % 2];
    let flight = flight(&mut rng, ground);
    let tether_length = rng.random_range(12.0..16.0);
    let options = Options {
        ground,
        profile,
        margin: 1.0,
        start: Some([0.0; 2]),
        max_accel: Some(0.8),
        ..Options::new(tether_length)
    };
    let planned = plan(&flight, &options).unwrap();
    // A little is added for the noise in where the robot is seen to start.
    let max_speed = planned.speed.max(0.2) * 1.02;
    let chassis = Chassis { max_speed: max_speed / 0.9, max_accel: 1.0, ..Chassis::default() };
    let (flown, habits) = misbehave(habit, &flight, max_speed, &mut rng);
    let settings = PlannerSettings::new(Options { max_speed: Some(max_speed), ..options });
    let mut scene = Scene::new(settings, chassis, &flown, habits, seed);
    scene.plan(&flight).finish();
    (habit, scene.rig.world.record.slack.value, scene.distance / planned.distance.max(10.0))
}

#[test]
fn the_tether_holds_on_seeded_flights_of_drones_that_lose_the_clock() {
    let flights = super::in_parallel(0..scaled(320), |seed| (seed, fly(seed)));
    let mut misses = Vec::new();
    for (habit, least_slack, most_distance) in HABITS {
        let of_habit = || {
            flights.iter().filter(|(seed, flight)| *seed < 320 && flight.0 == habit).map(|f| f.1)
        };
        let slack = of_habit().map(|flight| flight.1).fold(f64::MAX, f64::min);
        let distance = of_habit().map(|flight| flight.2).sum::<f64>() / of_habit().count() as f64;
        println!(
            "{habit:?}: least slack {slack:.2} m, on average {distance:.2} times the planned distance"
        );
        misses.extend((slack < least_slack || distance > most_distance).then_some(habit));
    }
    assert_eq!(misses, []);
    let overruns: Vec<_> = flights.iter().filter(|(_, (_, slack, _))| *slack < 0.0).collect();
    assert!(overruns.is_empty(), "{overruns:.2?}");
}
