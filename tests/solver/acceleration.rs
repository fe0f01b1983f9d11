//! Both profiles on a line, under an acceleration limit.

use tethered_pursuer::{Options, Profile, Schedule, plan};

use crate::flights::{Case, flown, mixed, seeds};
use crate::reference::least_speed_by_lp;

fn limited(case: Case, seed: u64, profile: Profile) -> Case {
    let accel = [0.1, 0.3, 0.5, 1.0, 2.0][(seed % 5) as usize];
    case.with(|options| (options.max_accel, options.profile) = (Some(accel), profile))
}

#[track_caller]
pub fn assert_from_rest_to_rest(schedule: &Schedule, accel: f64) {
    let mut velocity = [0.0; 2];
    for (index, w) in schedule.waypoints.iter().enumerate() {
        assert!((w.vx - velocity[0]).hypot(w.vy - velocity[1]) < 1e-8, "a jump at {index}");
        assert!(w.ax.hypot(w.ay) <= accel * (1.0 + 1e-12));
        let span = schedule.waypoints.get(index + 1).map_or(0.0, |next| next.t - w.t);
        velocity = [w.vx + w.ax * span, w.vy + w.ay * span];
    }
    assert_eq!(velocity, [0.0; 2]);
}

#[test]
fn the_peak_speed_is_within_two_percent_of_a_linear_program() {
    let mut solved = 0;
    for seed in 0..40 {
        let mut case = limited(mixed(seed), seed, Profile::Variable);
        case.rows.truncate(7);
        let weaker = case.clone().with(|o| o.max_accel = o.max_accel.map(|accel| accel / 1.02));
        if least_speed_by_lp(&weaker, 4.0).is_none() {
            continue;
        }
        let least = least_speed_by_lp(&case, 12.0).unwrap();
        for profile in [Profile::Variable, Profile::Constant] {
            let speed = case.clone().with(|options| options.profile = profile).plan().speed;
            assert!(
                speed <= 1.02 * least + 1e-6 && speed >= 0.99 * least - 1e-6,
                "{speed} for {least}: {case:?}"
            );
        }
        solved += 1;
    }
    assert!(solved >= 30);
}

#[test]
fn a_flight_that_is_possible_with_two_percent_to_spare_is_never_refused() {
    let mut tight = 0;
    for seed in 100..125 {
        let mut case = limited(flown(seed), seed, Profile::Variable);
        case.rows.truncate(5);
        // Find the weakest robot that is accepted; one 2 % weaker again must be hopeless.
        let with = |accel: f64| case.clone().with(|options| options.max_accel = Some(accel));
        let accepted = |accel: f64| plan(&case.flight(), &with(accel).options).is_ok();
        let (mut weak, mut strong) = (0.03, 4.0);
        if accepted(weak) {
            continue;
        }
        while strong > weak * 1.002_f64 {
            let middle = (weak * strong).sqrt();
            *(if accepted(middle) { &mut strong } else { &mut weak }) = middle;
        }
        assert_eq!(least_speed_by_lp(&with(weak / 1.02), 8.0), None, "{weak}: {case:?}");
        tight += 1;
    }
    assert!(tight >= 5, "{tight}");
}

#[test]
fn velocity_is_continuous_and_the_tether_holds_through_every_ramp() {
    for seed in seeds(400) {
        for profile in [Profile::Variable, Profile::Constant] {
            let case = limited(mixed(seed), seed, profile);
            match plan(&case.flight(), &case.options) {
                Ok(_) => assert_from_rest_to_rest(&case.plan(), case.options.max_accel.unwrap()),
                Err(error) => assert!(
                    error.to_string().contains("`max_accel` is too low"),
                    "{error}: {case:?}"
                ),
            }
        }
    }
}

#[test]
fn ramps_add_few_turns_and_few_waypoints() {
    for profile in [Profile::Variable, Profile::Constant] {
        let (mut turns, mut waypoints) = ([0; 2], [0; 2]);
        for case in (0..300).map(|seed| flown(seed).with(|options| options.profile = profile)) {
            let ramped = case.clone().with(|options| options.max_accel = Some(1.0));
            for (index, schedule) in [case.plan(), ramped.plan()].into_iter().enumerate() {
                turns[index] += schedule.turns;
                waypoints[index] += schedule.waypoints.len();
            }
        }
        println!("{profile:?}: turns {turns:?}, waypoints {waypoints:?}");
        assert!(turns[1] * 100 <= turns[0] * 110 && waypoints[1] <= 5 * waypoints[0]);
    }
}

#[test]
fn a_dense_log_needs_the_speed_of_its_shape() {
    for seed in 0..20 {
        let case = flown(seed).with(|o| (o.max_accel, o.profile) = (Some(0.5), Profile::Variable));
        let (sparse, dense) = (case.plan(), case.resampled(0.01, 0.0).plan());
        assert!((dense.speed - sparse.speed).abs() <= 0.015 * sparse.speed, "{case:?}");
        assert_from_rest_to_rest(&case.resampled(0.02, 0.03).plan(), 0.5);
    }
}

#[test]
fn the_robot_may_come_to_rest_after_the_drone() {
    let rows = vec![[0.0, 0.0, 0.0, 4.0], [20.0, 26.0, 0.0, 4.0]];
    let schedule =
        Case { rows, options: Options::new(5.0) }.with(|o| o.max_accel = Some(0.5)).plan();
    // Starting from rest costs v²/2a of the 20 m: v · 20 s − v² = 20 m.
    let least = 10.0 - 80.0_f64.sqrt();
    assert!((least..least * 1.01).contains(&schedule.speed), "{}", schedule.speed);
    assert!((22.0..23.0).contains(&schedule.duration), "{}", schedule.duration);
}
