//! Flights with reference answers from other people's methods, kept outside the project.
//! `./run test` runs these when `REFERENCE_DATA` names their folder.

use serde_json::Value;
use tethered_pursuer::{Flight, Ground, Options, PlanError, Site, plan};

use crate::flights::{Case, assert_close};
use crate::hills::assert_on_the_ground;
use crate::routes::{length, routed};
use crate::slack::retimed;

fn load(file: &str) -> Vec<(Case, Value)> {
    let path = format!("{}/cases/{file}", std::env::var("REFERENCE_DATA").unwrap());
    let cases: Vec<Value> = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    assert!(!cases.is_empty());
    let parse = |case: Value| {
        let rows = serde_json::from_value(case["flight"].clone()).unwrap();
        let mut options: Options = serde_json::from_value(case["options"].clone()).unwrap();
        options.site = serde_json::from_value(case["site"].clone()).unwrap();
        (Case { rows, options }, case["expect"].clone())
    };
    cases.into_iter().map(parse).collect()
}

fn number(expect: &Value, key: &str) -> f64 {
    expect[key].as_f64().unwrap()
}

#[test]
#[ignore = "needs the reference cases, in REFERENCE_DATA"]
fn constant_and_variable_cases_give_their_speed_turns_and_distance() {
    for (case, expect) in load("constant.json").into_iter().chain(load("variable.json")) {
        if let Some(least) = expect["least_tether"].as_f64() {
            let Err(PlanError::OutOfReach { least_tether, .. }) =
                plan(&case.flight(), &case.options)
            else {
                panic!("not refused: {case:?}");
            };
            assert!((least..=1.01 * least).contains(&least_tether), "{least_tether} for {least}");
            continue;
        }
        let schedule = case.plan();
        assert_close(schedule.speed, number(&expect, "speed"), 1e-9, &case);
        assert_eq!(schedule.turns as f64, number(&expect, "turns"), "{case:?}");
        if let Some(distance) = expect["distance"].as_f64() {
            assert_close(schedule.distance, distance, 1e-6, &case);
        }
    }
}

#[test]
#[ignore = "needs the reference cases, in REFERENCE_DATA"]
fn acceleration_cases_come_close_to_the_least_speed() {
    let mut worst = 0.0_f64;
    for (case, expect) in load("acceleration.json") {
        let ratio = case.plan().speed / number(&expect, "least_speed");
        assert!((0.997..=1.02).contains(&ratio), "{ratio}: {case:?}");
        worst = worst.max(ratio);
    }
    println!("worst ratio to the least speed: {worst:.4}");
}

#[test]
#[ignore = "needs the reference cases, in REFERENCE_DATA"]
fn plane_cases_give_their_speed_and_distance() {
    for (case, expect) in load("plane.json") {
        let schedule = case.plan();
        assert_close(schedule.speed, number(&expect, "least_speed"), 0.0011, &case);
        assert_close(schedule.distance, number(&expect, "distance"), 0.001, &case);
    }
}

#[test]
#[ignore = "needs the reference cases, in REFERENCE_DATA"]
fn tether_cases_give_their_speed() {
    for (case, expect) in load("tether.json") {
        let allowed = if case.options.ground == Ground::Plane { 0.0011 } else { 1e-6 };
        assert_close(case.plan().speed, number(&expect, "least_speed"), allowed, &case);
    }
}

#[test]
#[ignore = "needs the reference cases, in REFERENCE_DATA"]
fn slack_cases_keep_their_slack_within_the_top_speed() {
    let mut worst = 0.0_f64;
    for (case, expect) in load("slack.json") {
        let (schedule, most) = (case.plan(), number(&expect, "slack"));
        assert!((schedule.slack - most).abs() <= (0.02 * most).min(0.02), "{most}: {schedule:?}");
        assert!(schedule.speed <= case.options.max_speed.unwrap() + 1e-6, "{case:?}");
        worst = worst.max((schedule.slack - most).abs());
    }
    println!("worst difference from the most slack: {worst:.4} m");
}

#[test]
#[ignore = "needs the reference cases, in REFERENCE_DATA"]
fn retime_cases_come_close_to_the_least_duration() {
    let mut worst = 0.0_f64;
    for (case, expect) in load("retime.json") {
        let ratio = retimed(&case).duration() / number(&expect, "duration");
        assert!((0.999..=1.005).contains(&ratio), "{ratio}: {case:?}");
        worst = worst.max(ratio);
    }
    println!("worst ratio to the least duration: {worst:.5}");
}

#[test]
#[ignore = "needs the reference cases, in REFERENCE_DATA"]
fn road_cases_come_close_to_the_least_speed_and_the_plane_needs_no_more() {
    let mut worst = [0.0_f64; 4];
    for (case, expect) in load("road.json") {
        let smooth = case.clone().with(|options| options.max_accel = Some(1.0));
        let Some(least) = expect["least_speed"].as_f64() else {
            for case in [case, smooth] {
                let outcome = plan(&case.flight(), &case.options);
                assert!(matches!(outcome, Err(PlanError::Blocked { .. })), "{outcome:?}");
            }
            continue;
        };
        let plane = case.clone().with(|options| options.ground = Ground::Plane);
        let obstacles = case.options.site.as_ref().unwrap().obstacles().to_vec();
        let roadless = plane.clone().with(|options| options.site = Site::new(obstacles).ok());
        let ratios = [case, smooth, plane, roadless].map(|case| case.plan().speed / least);
        println!("{least}: {ratios:.4?}");
        assert!((0.99..=1.03).contains(&ratios[0]) && ratios[1] <= 1.25, "{least}: {ratios:?}");
        assert!(ratios[2].max(ratios[3]) <= ratios[0], "{least}: {ratios:?}");
        worst = std::array::from_fn(|index| worst[index].max(ratios[index]));
    }
    println!(
        "worst ratios on the road, with max_accel, in the plane, and with no road: {worst:.4?}"
    );
}

#[test]
#[ignore = "needs the marsupial simulator's scenes, in REFERENCE_DATA"]
fn the_sixth_stage_of_the_marsupial_simulator_is_planned_through_its_tunnel() {
    let read = |name: &str| {
        let folder = std::env::var("REFERENCE_DATA").unwrap();
        std::fs::read_to_string(format!("{folder}/sites/scenes/{name}")).unwrap()
    };
    let point = |line: &str| {
        let mut cells = line.split(',').map(|cell| cell.parse().unwrap());
        [(); 3].map(|()| cells.next().unwrap())
    };
    let flight = Flight::at_speed(read("upo-stage-6-flight.csv").lines().skip(1).map(point), 0.5);
    let mut options = Options::new(20.0);
    (options.anchor_height, options.clearance) = (0.38, 0.1);
    (options.ground, options.start) = (Ground::Plane, Some([8.5, 2.5]));
    options.site = serde_json::from_str(&read("upo-stage-6.json")).unwrap();
    let speed = Case { rows: flight.unwrap().rows().collect(), options }.plan().speed;
    println!("speed through the tunnel: {speed:.4} m/s");
    assert!((0.2..=0.255).contains(&speed), "{speed}");
}

#[test]
#[ignore = "needs the reference cases, in REFERENCE_DATA"]
fn terrain_cases_are_within_3_percent_on_the_road_and_no_faster_in_the_plane() {
    let mut worst = [0.0_f64; 3];
    for (case, expect) in load("terrain.json") {
        let variants = [(Ground::Road, None), (Ground::Road, Some(1.0)), (Ground::Plane, None)];
        for (index, (ground, max_accel)) in variants.into_iter().enumerate() {
            let case = case
                .clone()
                .with(|options| (options.ground, options.max_accel) = (ground, max_accel));
            let outcome = plan(&case.flight(), &case.options);
            let Some(least) = expect["least_speed"].as_f64() else {
                assert!(
                    ground == Ground::Plane || matches!(outcome, Err(PlanError::Blocked { .. }))
                );
                continue;
            };
            let schedule = outcome.unwrap();
            assert_on_the_ground(&case, &schedule);
            assert!(
                schedule.speed <= least * [1.03, 1.25, 1.03][index] + 0.005,
                "{} for {least}",
                schedule.speed
            );
            worst[index] = worst[index].max(schedule.speed / least);
        }
    }
    println!("worst ratios on the road, with max_accel and in the plane: {worst:.4?}");
}

#[test]
#[ignore = "needs the reference cases, in REFERENCE_DATA"]
fn route_cases_are_at_most_5_percent_longer_also_for_a_slow_robot() {
    let mut ratios = Vec::new();
    for (case, expect) in load("route.json") {
        let slow = case
            .clone()
            .with(|options| (options.max_speed, options.max_accel) = (Some(0.8), Some(0.8)));
        ratios.extend(
            [case, slow].map(|case| length(&routed(&case).flight) / number(&expect, "length")),
        );
    }
    println!("ratios of length: {ratios:.3?}");
    assert!(ratios.iter().all(|&ratio| ratio <= 1.05));
}
