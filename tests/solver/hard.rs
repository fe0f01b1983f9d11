//! Flights at the edges of the model: tiny and huge scales, legs of next to no time, full stretch.

use rand::RngExt;
use tethered_pursuer::{
    Bottleneck, Ground, Options, PlanError, Profile, Road, Schedule, Site, plan,
};

use crate::acceleration::assert_from_rest_to_rest;
use crate::extreme;
use crate::flights::{Case, assert_close, rng, seeds};
use crate::sites::{assert_clear, block};
use crate::slack::retimed;

fn awkward(seed: u64) -> Case {
    let mut rng = rng(seed);
    let reach: f64 = [0.5, 5.0, 5.0, 40.0, 600.0][rng.random_range(0..5)];
    let pace = [0.02, 1.0, 1.0, 15.0][rng.random_range(0..4)];
    let mut rows = vec![[0.0, 0.0, 0.0, reach * 0.6]];
    for leg in 0..rng.random_range(1..12) {
        let [t, x, y, z] = rows[leg];
        let length = reach * [1e-7, 1e-3, 0.3, 1.0, 4.0][rng.random_range(0..5)];
        let duration = length / pace * rng.random_range(0.5..2.0);
        let height = reach * [0.0, 0.6, 0.6, 0.9, 0.999_999, 1.0][rng.random_range(0..6)];
        let x = x + length * rng.random_range(-1.0..1.0);
        rows.push(match rng.random_range(0..6) {
            0 => [t + rng.random_range(0.0..500.0), rows[leg][1], y, z],
            1 => [t + duration + (height - z).abs() / pace, x, y, height],
            _ => [t + duration, x, y, z],
        });
    }
    let mut options = Options::new(reach);
    options.profile = [Profile::Constant, Profile::Variable][rng.random_range(0..2)];
    options.start =
        rng.random_bool(0.4).then(|| [reach * [0.0, 0.3, 0.8][rng.random_range(0..3)], 0.0]);
    let shift = if rng.random_bool(0.3) { [500_000.0, 4_000_000.0, 0.0] } else { [0.0; 3] };
    Case { rows, options }.moved(rng.random_range(0.0..6.3), shift, false)
}

/// Each flight gets a schedule that keeps the tether, or a refusal that names a moment. Neither the
/// verifier nor the optimiser may be what stops it.
fn assert_answered(count: u64, change: impl Fn(&mut Options, u64)) {
    let (mut planned, mut faults) = (0, Vec::new());
    for seed in seeds(count) {
        let case = awkward(seed).with(|options| change(options, seed));
        match plan(&case.flight(), &case.options) {
            Ok(_) => planned += u64::from(case.plan().duration >= case.flight().duration()),
            Err(error) if error.time().is_some() => {}
            Err(error) => faults.push(format!("{seed}: {error}")),
        }
    }
    assert!(faults.is_empty(), "{} faults: {:#?}", faults.len(), &faults[..faults.len().min(8)]);
    assert!(planned * 2 > seeds(count).end, "{planned}");
}

fn accel(seed: u64) -> Option<f64> {
    Some(extreme::accel(seed))
}

#[test]
fn on_a_line() {
    assert_answered(3000, |_, _| {});
}

#[test]
fn on_a_line_with_an_acceleration_limit() {
    assert_answered(600, |options, seed| options.max_accel = accel(seed));
}

#[test]
fn in_the_plane() {
    assert_answered(1500, |options, _| options.ground = Ground::Plane);
}

#[test]
fn in_the_plane_with_an_acceleration_limit() {
    assert_answered(300, |options, seed| {
        (options.ground, options.max_accel) = (Ground::Plane, accel(seed))
    });
}

#[test]
fn with_a_tether_that_sags_or_has_a_least_elevation() {
    assert_answered(1500, |options, seed| {
        let length = options.tether_length;
        options.dock_radius = length * [0.05, 0.4][(seed % 2) as usize];
        options.min_elevation = [0.0, 0.0, 1.0, 30.0, 1e-6][(seed % 5) as usize];
        if seed % 5 < 3 {
            (options.tether_mass, options.winch_tension) = (Some(0.02), Some(length * 0.2));
        }
        options.ground = if seed % 7 == 0 { Ground::Plane } else { Ground::Line };
        options.max_accel = if seed % 11 == 0 && seed % 7 != 0 { accel(seed) } else { None };
    });
}

fn extreme(seed: u64) -> Case {
    let (rows, options) = extreme::flight(seed);
    Case { rows, options }
}

/// The same straight flight for the solvers of the line, which share no code with the plane's.
fn on_its_line(case: &Case) -> Case {
    let [_, x, y, _] = case.rows[0];
    case.clone().with(|options| {
        (options.ground, options.profile) = (Ground::Line, Profile::Variable);
        options.track = Some([x - 20_000.0, y, x + 20_000.0, y]);
    })
}

/// The speeds that are promised for a straight flight: within 0.11 % of the least, or a micrometre
/// over the bottleneck if that is more.
fn promised(case: &Case, pair: Option<Bottleneck>) -> [f64; 2] {
    let line = on_its_line(case).plan();
    let spans = [line.bottleneck, pair].into_iter().flatten().map(|pair| pair.to - pair.from);
    let micrometre = 1e-6 / spans.fold(f64::INFINITY, f64::min);
    [0.9989 * line.speed - micrometre, 1.0011 * line.speed + micrometre]
}

#[test]
fn every_extreme_flight_in_the_plane_is_planned_at_its_least_speed() {
    for seed in seeds(1000) {
        let case = extreme(seed);
        let Schedule { speed, bottleneck, .. } = case.plan();
        if extreme::is_straight(seed) {
            let [least, most] = promised(&case, bottleneck);
            assert!((least..=most).contains(&speed), "{seed}: {speed} for {least} to {most}");
        }
    }
}

#[test]
fn a_top_speed_refuses_an_extreme_flight_only_if_it_is_too_low() {
    for seed in seeds(1000).filter(|&seed| extreme::is_straight(seed)) {
        let case = extreme(seed);
        let [too_low, enough] = promised(&case, case.plan().bottleneck);
        if too_low > 1e-6 {
            case.clone().with(|options| options.max_speed = Some(enough)).plan();
            let slow = case.with(|options| options.max_speed = Some(too_low));
            let outcome = plan(&slow.flight(), &slow.options);
            assert!(matches!(outcome, Err(PlanError::OverLimit { .. })), "{seed}: {outcome:?}");
        }
    }
}

#[test]
fn every_extreme_flight_with_an_acceleration_limit_is_planned_or_truly_refused() {
    let (mut planned, mut refused) = (0, 0);
    for seed in seeds(100) {
        let case = extreme(seed).with(|options| options.max_accel = accel(seed));
        let Err(error) = plan(&case.flight(), &case.options) else {
            assert_from_rest_to_rest(&case.plan(), extreme::accel(seed));
            planned += 1;
            continue;
        };
        // A refusal that has no figure would rest on nothing but an optimiser's failure.
        let PlanError::OverLimit { needed_accel: Some(needed), uav_speed, .. } = error else {
            panic!("{seed}: {error:?}");
        };
        assert!(needed > extreme::accel(seed), "{seed}: {error:?}");
        if let Some(speed) = uav_speed {
            case.flown_at(speed).plan();
        }
        if extreme::is_straight(seed) {
            let weaker = on_its_line(&case).with(|o| o.max_accel = o.max_accel.map(|a| a / 1.02));
            assert!(plan(&weaker.flight(), &weaker.options).is_err(), "{seed}: {error}");
            refused += 1;
        }
    }
    assert!(planned * 3 > seeds(100).end && refused > 0, "{planned}, {refused}");
}

#[test]
fn a_long_stretch_right_under_the_drone_is_planned_and_retimed() {
    let row = |i: i32| {
        let (t, height) = (f64::from(i), if (20..260).contains(&i) { 5.0 } else { 3.0 });
        [t, t, (t / 5.0).sin(), height]
    };
    let case = Case { rows: (0..280).map(row).collect(), options: Options::new(5.0) };
    let case = case.with(|options| options.ground = Ground::Plane);
    assert_close(case.plan().speed, 1.0_f64.hypot(0.2), 0.0011, "the drone's own speed");
    assert!(retimed(&case.with(|options| options.max_speed = Some(0.5))).duration() > 480.0);
}

/// A flight over a yard of crowded, overlapping obstacles of every kind, with a winding road.
fn crowded(seed: u64) -> Case {
    let mut rng = rng(seed);
    let size: f64 = [0.3, 1.0, 1.0, 10.0][rng.random_range(0..4)];
    let mut place = || [(); 2].map(|()| size * rng.random_range(-15.0..15.0));
    let (places, mut road): (Vec<_>, Vec<_>) =
        ((0..14).map(|_| place()).collect(), (0..5).map(|_| place()).collect());
    road.extend(seed.is_multiple_of(3).then_some(road[0]));
    let mut obstacles = Vec::new();
    for &place in &places[..rng.random_range(1..9)] {
        let sides = [(); 2].map(|()| size * [0.01, 1.0, 5.0][rng.random_range(0..3)]);
        let top = size * rng.random_range(0.5..7.0);
        let bottom = if rng.random_bool(0.3) { 0.9 * top } else { 0.0 };
        obstacles.push(block(place, sides, None).with_heights(bottom, Some(top)).unwrap());
    }
    let mut rows: Vec<[f64; 4]> = Vec::new();
    for &[x, y] in &places[9..rng.random_range(10..15)] {
        let t = rows.last().map_or(0.0, |row| row[0] + size * rng.random_range(3.0..30.0));
        rows.push([t, x, y, size * rng.random_range(7.5..12.0)]);
        if rng.random_bool(0.2) {
            rows.push([t + [1e-4, 50.0][rng.random_range(0..2)], x, y, rows[rows.len() - 1][3]]);
        }
    }
    let mut options = Options::new(size * rng.random_range(13.0..26.0));
    options.site = Some(Site::new(obstacles).unwrap().with_road(Road::new(road.clone()).unwrap()));
    options.clearance = size * [0.0, 0.3, 0.3][rng.random_range(0..3)];
    options.robot_radius = size * [0.0, 0.5, 0.5][rng.random_range(0..3)];
    options.profile = [Profile::Constant, Profile::Variable][rng.random_range(0..2)];
    options.start = rng.random_bool(0.3).then_some(road[1]);
    options.max_accel = rng.random_bool(0.3).then_some(1.0);
    if rng.random_bool(0.25) {
        (options.tether_mass, options.winch_tension) = (Some(0.016), Some(8.0 * size));
    }
    Case { rows, options }
}

/// On a site too, neither the verifier nor the optimiser may be what stops a flight.
fn assert_answered_on_a_site(count: u64, ground: Ground) {
    let (mut planned, mut faults) = (0, Vec::new());
    for seed in seeds(count) {
        let case = crowded(seed).with(|options| options.ground = ground);
        match plan(&case.flight(), &case.options) {
            Ok(schedule) => {
                assert_clear(&case, &schedule);
                planned += 1;
            }
            Err(error) if error.time().is_some() => {}
            Err(error) => faults.push(format!("{seed}: {error}")),
        }
    }
    assert!(faults.is_empty(), "{} faults: {:#?}", faults.len(), &faults[..faults.len().min(8)]);
    assert!(planned * 3 > seeds(count).end, "{planned}");
}

#[test]
fn on_a_line_among_obstacles() {
    assert_answered_on_a_site(30, Ground::Line);
}

#[test]
fn on_a_road_among_obstacles() {
    assert_answered_on_a_site(30, Ground::Road);
}

#[test]
fn in_the_plane_among_obstacles() {
    assert_answered_on_a_site(20, Ground::Plane);
}
