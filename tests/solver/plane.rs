//! The robot free in the plane.

use rand::RngExt;
use tethered_pursuer::{Ground, Options, Profile, Waypoint, plan, verify};

use crate::acceleration::assert_from_rest_to_rest;
use crate::flights::{Case, assert_close, flown, rng, seeds, whole};
use crate::reference::plane_program;

fn free(case: Case) -> Case {
    case.with(|options| options.ground = Ground::Plane)
}

fn wandering(seed: u64) -> Case {
    let mut case = free(flown(seed));
    let mut rng = rng(seed);
    case.rows.iter_mut().skip(1).step_by(2).for_each(|row| row[2] += rng.random_range(-25.0..25.0));
    case
}

#[test]
fn in_one_vertical_plane_the_speed_is_the_line_solvers() {
    for seed in seeds(300) {
        let case = whole(seed).moved(seed as f64, [500_000.0, 4_000_000.0, 0.0], false);
        let line = case.clone().with(|options| options.profile = Profile::Variable).plan();
        let plane = free(case.clone()).plan();
        assert_close(plane.speed, line.speed, 0.0011, &case);
        assert_close(plane.distance, line.distance, 0.001, &case);
        assert_eq!(
            (plane.turns, plane.bottleneck.is_some()),
            (line.turns, line.bottleneck.is_some()),
            "{case:?}"
        );
    }
}

#[test]
fn speed_and_distance_match_one_program_over_all_discs() {
    for seed in 0..120 {
        let case = wandering(seed);
        let case = if seed % 6 == 0 {
            case.resampled(0.25, 0.02 * (seed % 12) as f64 / 6.0)
        } else {
            case
        };
        let (schedule, least) = (case.plan(), plane_program(&case, None));
        if least < 1e-7 {
            assert_eq!((schedule.speed, schedule.distance, schedule.bottleneck), (0.0, 0.0, None));
            continue;
        }
        assert_close(schedule.speed, least, 0.0011, seed);
        assert_close(schedule.distance, plane_program(&case, Some(1.001 * least)), 0.001, seed);
    }
}

#[test]
fn the_bottleneck_alone_forces_the_speed() {
    for case in (0..60).map(wandering) {
        let schedule = case.plan();
        let Some(pair) = schedule.bottleneck else { continue };
        let mut part =
            case.clone().with(|o| o.start = if pair.from == 0.0 { o.start } else { None });
        part.rows.retain(|row| (pair.from..=pair.to).contains(&row[0]));
        assert_close(plane_program(&part, None), schedule.speed, 0.002, &case);
    }
}

#[test]
fn no_waypoint_can_be_left_out() {
    for case in (0..30).map(|seed| wandering(seed).resampled(0.3, 0.0)) {
        let all = case.plan().waypoints;
        for index in 1..all.len() - 1 {
            let (a, b) = (all[index - 1], all[index + 1]);
            let velocity = [(b.x - a.x) / (b.t - a.t), (b.y - a.y) / (b.t - a.t)];
            let mut fewer = all.clone();
            fewer.splice(index - 1..=index, [Waypoint::new(a.t, [a.x, a.y], velocity, [0.0; 2])]);
            let reach = case.options.tether_length - case.options.margin;
            assert!(
                !verify(&case.flight(), &fewer, &case.options)
                    .is_ok_and(|longest| longest <= reach)
            );
        }
    }
}

#[test]
fn a_dense_circle_is_followed_on_an_inner_one() {
    let row = |i: i32| {
        let t = f64::from(i) * 0.05;
        [t, 20.0 * (t / 10.0).cos(), 20.0 * (t / 10.0).sin(), 6.0]
    };
    let case = free(Case { rows: (0..3000).map(row).collect(), options: Options::new(10.0) });
    let schedule = case.plan();
    assert_close(schedule.speed, plane_program(&case, None), 0.0011, "circle");
    assert!(schedule.speed < 1.2 && schedule.turns == 0);
}

#[test]
fn only_corners_sharper_than_a_right_angle_are_turns() {
    let turns = |corner: [f64; 2]| {
        let rows =
            vec![[0.0, 0.0, 0.0, 5.0], [9.0, 9.0, 0.0, 5.0], [18.0, corner[0], corner[1], 5.0]];
        free(Case { rows, options: Options::new(5.0) }).plan().turns
    };
    assert_eq!([turns([12.0, 9.0]), turns([9.0, 9.0]), turns([8.0, 9.0])], [0, 0, 1]);
}

#[test]
fn with_an_acceleration_limit_the_speed_is_close_to_the_line_solvers() {
    for seed in 0..40 {
        let case = whole(seed).with(|o| (o.max_accel, o.profile) = (Some(1.0), Profile::Variable));
        let Ok(line) = plan(&case.flight(), &case.options) else { continue };
        let plane = free(case.clone()).plan();
        assert_close(plane.speed, line.speed, 0.02, &case);
        assert_from_rest_to_rest(&plane, 1.0);
    }
}

#[test]
fn limits_hold_as_bounds_on_the_vector() {
    for seed in 0..30 {
        let case =
            if seed % 5 == 0 { wandering(seed).resampled(0.1, 0.01) } else { wandering(seed) };
        let unlimited = case.plan().speed;
        let needed = case.clone().with(|options| options.max_accel = Some(2.0)).plan().speed;
        let limits = (Some(2.0), Some(needed * 1.02 + 0.001));
        let schedule = case.with(|options| (options.max_accel, options.max_speed) = limits).plan();
        assert_from_rest_to_rest(&schedule, 2.0);
        assert!(schedule.speed >= unlimited / 1.0011 && schedule.speed <= limits.1.unwrap());
    }
}
