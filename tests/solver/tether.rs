//! The tether with a least elevation, and the one that sags.

use rand::RngExt;
use tethered_pursuer::{
    Flight, Ground, Options, PlanError, Profile, Violation, Waypoint, least_speed, plan, verify,
};

use crate::acceleration::assert_from_rest_to_rest;
use crate::chain;
use crate::flights::{Case, assert_close, drone_at, flown, rng, seeds, sortie};
use crate::reference::{all_pairs, gates, least_speed_by_lp, plane_program, turns_by_bisection};

fn heavy(tether_length: f64, mass: f64, tension: f64) -> Options {
    let mut options = Options::new(tether_length);
    (options.tether_mass, options.winch_tension) = (Some(mass), Some(tension));
    options
}

fn hover(distance: f64, height: f64) -> Flight {
    Flight::new([[0.0, distance, 0.0, height]]).unwrap()
}

fn parked() -> [Waypoint; 1] {
    [Waypoint::new(0.0, [0.0; 2], [0.0; 2], [0.0; 2])]
}

/// ρ(h) as the planner has it: a robot from the origin must drive all but that of 1000 m in 1 s.
fn planned_reach(options: &Options, height: f64) -> f64 {
    let flight = Flight::new([[0.0, 0.0, 0.0, height], [1.0, 1000.0, 0.0, height]]).unwrap();
    let mut options = options.clone();
    options.start = Some([0.0; 2]);
    1000.0 - least_speed(&flight, &options).unwrap()
}

/// The flight with a vertex every `step` seconds, and where it passes the dock's height.
fn densely(case: &Case, step: f64) -> Case {
    let (mut low, mut high) = (0.0, case.options.tether_length / 2.0);
    for _ in 0..60 {
        let middle = f64::midpoint(low, high);
        let in_dock = chain::reach_by_formula(&case.options, middle) <= case.options.dock_radius;
        *(if in_dock { &mut low } else { &mut high }) = middle;
    }
    let z = low + case.options.anchor_height;
    let mut dense = case.resampled(step, 0.0);
    for leg in case.rows.windows(2).filter(|leg| (leg[0][3] < z) != (leg[1][3] < z)) {
        let t = leg[0][0] + (leg[1][0] - leg[0][0]) * (z - leg[0][3]) / (leg[1][3] - leg[0][3]);
        let [x, y, z] = drone_at(&case.rows, t);
        dense.rows.push([t, x, y, z]);
    }
    dense.rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
    dense
}

#[test]
fn seventy_metres_of_sixteen_grams_on_five_newtons_reach_as_the_manual_says() {
    for (height, reach) in [(10.0, 24.6), (30.0, 40.9), (50.0, 45.0)] {
        assert!((planned_reach(&heavy(70.0, 0.016, 5.0), height) - reach).abs() < 0.05);
    }
}

#[test]
fn the_planner_and_the_verifier_both_agree_with_a_chain_of_links() {
    for seed in seeds(300) {
        let mut rng = rng(seed);
        let length = rng.random_range(10.0..120.0);
        let mut options = heavy(length, rng.random_range(0.002..0.05), rng.random_range(3.0..40.0));
        options.min_elevation = [0.0, rng.random_range(0.0..60.0)][seed as usize % 2];
        let height = length * rng.random_range(0.0..0.999_f64).powi(1 + seed as i32 % 3);
        let reach = chain::reach(&options, height);
        assert_close(planned_reach(&options, height), reach, 1e-7, (seed, height));
        assert_close(chain::reach_by_formula(&options, height), reach, 1e-7, (seed, height));

        let check = |distance: f64| verify(&hover(distance, height), &parked(), &options);
        assert!(check(reach - 1e-5).is_ok() && check(reach + 1e-3).is_err(), "{seed}");
        let distance = reach * rng.random_range(0.05..1.0);
        if reach > options.dock_radius {
            let expected = chain::length(&options, distance, height);
            assert_close(check(distance).unwrap(), expected, 1e-8, seed);
        }
    }
}

#[test]
fn the_speed_on_a_line_is_that_of_all_pairs_on_a_dense_flight() {
    for case in seeds(150).map(sortie) {
        let least = all_pairs(&gates(&densely(&case, 1.0)));
        for profile in [Profile::Constant, Profile::Variable] {
            let schedule = case.clone().with(|options| options.profile = profile).plan();
            assert_close(schedule.speed, least, 1e-9, &case);
        }
    }
}

#[test]
fn the_constant_profile_turns_at_the_curved_wall_as_late_as_it_can() {
    for case in seeds(150).map(sortie) {
        let (schedule, split) = (case.plan(), densely(&case, 1e9));
        if schedule.speed > 0.0 {
            assert_eq!(
                schedule.turns,
                turns_by_bisection(&split, schedule.speed, 1e-7),
                "{case:?}"
            );
        }
    }
}

#[test]
fn the_speed_in_the_plane_is_that_of_one_program_over_a_dense_flight() {
    for seed in seeds(40) {
        let case = sortie(seed).with(|options| options.ground = Ground::Plane);
        let least = plane_program(&densely(&case, 2.0), None);
        assert_close(case.plan().speed, if least < 1e-7 { 0.0 } else { least }, 0.0011, seed);
    }
}

#[test]
fn with_an_acceleration_limit_the_speed_is_close_to_a_linear_programs() {
    for seed in seeds(12) {
        let case = sortie(seed).with(|o| (o.max_accel, o.profile) = (Some(1.0), Profile::Variable));
        let Some(least) = least_speed_by_lp(&densely(&case, 1e9), 4.0) else {
            assert!(plan(&case.flight(), &case.options).is_err(), "{case:?}");
            continue;
        };
        let least = if least < 1e-7 { 0.0 } else { least };
        assert_close(case.plan().speed, least, 0.02, &case);
        let constant = case.clone().with(|options| options.profile = Profile::Constant).plan();
        let plane = case.with(|options| options.ground = Ground::Plane).plan();
        assert!(constant.speed <= 1.02 * least && plane.speed <= 1.02 * least, "{seed}");
        [constant, plane].iter().for_each(|schedule| assert_from_rest_to_rest(schedule, 1.0));
    }
}

#[test]
fn as_the_mass_goes_to_zero_the_answer_goes_to_the_straight_tethers() {
    for case in seeds(100).map(flown) {
        let straight = case.plan();
        for mass in [1e-5, 1e-8, 1e-12, 1e-200, 0.0] {
            let mut options = case.options.clone();
            (options.tether_mass, options.winch_tension) = (Some(mass), Some(10.0));
            let light = plan(&case.flight(), &options).unwrap();
            assert!((light.speed - straight.speed).abs() <= 1e-9 + mass, "{mass}: {case:?}");
            assert!(mass > 1e-8 || light.turns == straight.turns, "{mass}: {case:?}");
        }
    }
}

#[test]
fn the_reel_speed_and_the_slack_are_those_of_dense_sampling() {
    for seed in seeds(45) {
        let mut case = if seed % 3 == 0 { flown(seed) } else { sortie(seed) };
        // On short legs the verifier bounds most lengths, and does not work them out.
        if seed % 4 == 1 {
            case = case.resampled(0.1, 0.0);
        }
        case.options.max_accel = (seed % 2 == 0).then_some(4.0);
        case.options.profile = Profile::Variable;
        let Ok(schedule) = plan(&case.flight(), &case.options) else { continue };
        let mut unbounded = case.options.clone();
        (unbounded.track, unbounded.start, unbounded.max_accel) = (None, None, None);
        let length = |t: f64| {
            let ([x, y, z], [rx, ry]) = (drone_at(&case.rows, t), schedule.position_at(t));
            verify(&hover((x - rx).hypot(y - ry), z), &parked(), &unbounded).unwrap()
        };
        let mut times: Vec<f64> = case.rows.iter().map(|row| row[0]).collect();
        times.extend(schedule.waypoints.iter().map(|waypoint| waypoint.t));
        times.extend((0..4000).map(|step| schedule.duration * f64::from(step) / 4000.0));
        let (mut longest, mut fastest) = (0.0_f64, 0.0_f64);
        for t in times {
            longest = longest.max(length(t));
            for other in [(t - 1e-4).max(0.0), t + 1e-4] {
                fastest = fastest.max((length(other) - length(t)).abs() / 1e-4);
            }
        }
        assert_close(schedule.reel_speed, fastest, 0.002, seed);
        assert!((schedule.slack - (case.options.tether_length - longest)).abs() < 1e-3, "{seed}");
    }
}

#[test]
fn the_verifier_finds_a_tether_that_is_too_flat_only_between_waypoints() {
    let mut steep = Options::new(30.0);
    steep.min_elevation = 45.0;
    for options in [steep, heavy(30.0, 0.027, 1.0)] {
        // Both ends are in reach, and the leg between cuts the corner at the dock's rim.
        let far = chain::reach(&options, 10.0) - 0.01;
        let cutting = Flight::new([[0.0, 1.9, 0.0, 0.0], [10.0, far, 0.0, 10.0]]).unwrap();
        let found = verify(&cutting, &parked(), &options);
        assert!(matches!(found, Err(Violation::TooFlat { time, .. }) if time < 3.0), "{found:?}");

        // The robot swings out and back in one parabola, which peaks after 1.3 s of its 2.5.
        let swing = |peak: f64| {
            let (v, a) = (2.0 * peak / 1.3, -2.0 * peak / 1.69);
            let end = Waypoint::new(2.5, [v * 2.5 + a * 3.125, 0.0], [0.0; 2], [0.0; 2]);
            let waypoints = [Waypoint::new(0.0, [0.0; 2], [v, 0.0], [a, 0.0]), end];
            verify(&hover(0.0, 10.0), &waypoints, &options)
        };
        assert!(swing(far + 0.009_99).is_ok());
        assert!(matches!(swing(far + 0.010_01), Err(Violation::TooFlat { .. })));
    }
}

#[test]
fn an_impossible_or_incomplete_tether_is_refused_by_name_with_a_value_that_works() {
    let refusal = |options: &Options| match plan(&hover(0.0, 5.0), options) {
        Err(PlanError::InvalidOption(error)) => Some((error.name, error.to_string())),
        _ => None,
    };
    type Change = fn(&mut Options, f64);
    let elevation: Change = |o, value| o.min_elevation = value;
    let tension: Change = |o, value| (o.tether_mass, o.winch_tension) = (Some(0.027), Some(value));
    let cases: [(&str, Change, f64, &str, Change); 5] = [
        ("tether_mass", |o, value| o.tether_mass = Some(value), 0.027, "winch_tension: ", tension),
        (
            "winch_tension",
            |o, value| o.winch_tension = Some(value),
            5.0,
            "tether_mass: ",
            |o, value| o.tether_mass = Some(value),
        ),
        ("winch_tension", tension, 0.01, "at least ", tension),
        ("min_elevation", elevation, 90.0, "from 0 to ", elevation),
        ("min_elevation", elevation, f64::NAN, "from 0 to ", elevation),
    ];
    for (name, spoil, value, before_cure, mend) in cases {
        let mut options = Options::new(30.0);
        spoil(&mut options, value);
        let (named, message) = refusal(&options).unwrap();
        let cure = message.split_once(before_cure).unwrap().1.split(['`', ',', ' ']).next();
        mend(&mut options, cure.unwrap().parse().unwrap());
        assert!(named == name && plan(&hover(0.0, 5.0), &options).is_ok(), "{message}");
    }
    assert!(refusal(&heavy(30.0, 16.0, 5.0)).unwrap().1.contains("16 g/m is 0.016"));
}

#[test]
fn following_the_advice_on_a_tether_that_is_too_flat_or_too_short_succeeds() {
    let mut seen = std::collections::BTreeSet::new();
    for seed in seeds(200) {
        let mut case = sortie(seed).with(|options| options.start = None);
        case.options.tether_length *= [1.0, 0.5][seed as usize % 2];
        // Take off by the track, and then drift away from it, or do all of it beside the track.
        let aside = rng(seed).random_range(0.0..30.0);
        let flying = |row: &&mut [f64; 4]| row[3] > 0.0 || seed % 5 == 0;
        case.rows.iter_mut().filter(flying).for_each(|row| row[2] += aside);
        let cure = match plan(&case.flight(), &case.options) {
            Ok(_) => continue,
            Err(PlanError::TooFlat { cure, .. }) => cure,
            Err(PlanError::OutOfReach { least_tether, .. }) => {
                vec![("tether_length", least_tether)]
            }
            Err(error) => panic!("{error}"),
        };
        let mut options = serde_json::to_value(&case.options).unwrap();
        for (name, value) in cure {
            options[name] = value.into();
            seen.insert(name);
        }
        Case { options: serde_json::from_value(options).unwrap(), ..case }.plan();
    }
    assert_eq!(seen.len(), 4, "{seen:?}");
}
