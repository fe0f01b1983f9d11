//! `objective: slack`, and slowing the drone for a robot that is too slow.

use tethered_pursuer::{Flight, Ground, Objective, PlanError, Profile, plan, retime};

use crate::flights::{Case, assert_close, flown, seeds, sortie};
use crate::reference::{all_pairs, gates, least_duration};

/// Every tether, profile and ground in turn, if the robot has to move at all, with its least speed.
fn varied(seed: u64) -> Option<(Case, f64)> {
    let mut case = if seed.is_multiple_of(2) { flown(seed) } else { sortie(seed) };
    case.options.profile = [Profile::Constant, Profile::Variable][seed as usize / 2 % 2];
    case.options.ground = if seed.is_multiple_of(3) { Ground::Plane } else { Ground::Line };
    let speed = case.plan().speed;
    (speed > 0.01).then_some((case, speed))
}

#[test]
fn the_slack_is_kept_and_two_centimetres_more_cannot_be() {
    for (seed, (case, speed)) in seeds(90).filter_map(|seed| Some((seed, varied(seed)?))) {
        let limits = (Some(1.5 * speed + 0.5), (seed % 7 == 0).then_some(3.0));
        let case = case.with(|options| (options.max_speed, options.max_accel) = limits);
        let Ok(slowest) = plan(&case.flight(), &case.options) else { continue };
        let schedule = case.clone().with(|options| options.objective = Objective::Slack).plan();
        assert!(schedule.speed <= limits.0.unwrap() + 1e-6 && schedule.slack >= slowest.slack);
        let more = case.with(|options| options.margin = schedule.slack + 0.02);
        assert!(plan(&more.flight(), &more.options).is_err(), "{seed}");
    }
}

#[test]
fn at_the_most_slack_all_pairs_need_the_whole_top_speed() {
    let rows = vec![[0.0, 0.0, 0.0, 4.0], [10.0, 12.0, 0.0, 4.0], [20.0, 0.0, 0.0, 4.0]];
    let case = Case { rows, ..flown(0) }.with(|o| {
        *o = tethered_pursuer::Options::new(9.0);
        (o.track, o.max_speed) = (Some([-20.0, 0.0, 20.0, 0.0]), Some(0.6));
        o.objective = Objective::Slack;
    });
    let slack = case.plan().slack;
    assert!((3.995..=4.0).contains(&slack), "{slack}");
    assert_close(all_pairs(&gates(&case.with(|o| o.margin = slack))), 0.6, 0.005, slack);
}

#[test]
fn slack_needs_a_top_speed_and_never_goes_under_the_margin() {
    let case = sortie(1).with(|options| options.objective = Objective::Slack);
    let error = plan(&case.flight(), &case.options).unwrap_err();
    assert!(error.to_string().starts_with("`objective` is slack; give `max_speed`"), "{error}");
    let slow = case.with(|options| options.max_speed = Some(0.01));
    assert!(matches!(plan(&slow.flight(), &slow.options), Err(PlanError::OverLimit { .. })));
}

/// The retimed flight, which must have the same path and no faster leg, and be planned.
#[track_caller]
pub fn retimed(case: &Case) -> Flight {
    let slower = retime(&case.flight(), &case.options).unwrap();
    let rows: Vec<[f64; 4]> = slower.rows().collect();
    assert!(rows.iter().map(|row| &row[1..]).eq(case.rows.iter().map(|row| &row[1..])));
    for (new, old) in rows.windows(2).zip(case.rows.windows(2)) {
        assert!(new[1][0] - new[0][0] >= old[1][0] - old[0][0] - 1e-9, "{case:?}");
    }
    Case { rows, options: case.options.clone() }.plan();
    slower
}

#[test]
fn retiming_is_as_short_as_one_program_over_all_vertices_allows() {
    for seed in seeds(90) {
        let case = if seed % 9 < 2 { flown(seed).resampled(0.2, 0.01) } else { flown(seed) };
        let case = case.with(|o| o.ground = [Ground::Line, Ground::Plane][seed as usize % 2]);
        let speed = case.plan().speed;
        if speed > 0.01 {
            let case = case.with(|options| options.max_speed = Some(0.55 * speed));
            assert_close(retimed(&case).duration(), least_duration(&case), 0.005, seed);
        }
    }
}

#[test]
fn a_retimed_flight_is_planned_with_every_tether_and_limit_and_a_refusal_says_what_it_adds() {
    for (seed, (case, speed)) in seeds(48).filter_map(|seed| Some((seed, varied(seed)?))) {
        let limits = (Some(0.5 * speed), (seed % 5 == 0).then_some(0.5));
        let case = case.with(|options| (options.max_speed, options.max_accel) = limits);
        let added = retimed(&case).duration() - case.flight().duration();
        let error = plan(&case.flight(), &case.options).unwrap_err();
        assert!(
            matches!(error, PlanError::OverLimit { retime_adds, .. } if retime_adds == Some(added))
        );
        assert!(
            added < 1.2 * case.flight().duration() && error.to_string().contains("pursuer retime")
        );
    }
}

#[test]
fn a_flight_that_needs_no_slowing_is_unchanged_and_one_out_of_reach_is_refused() {
    let case = sortie(3).with(|options| options.max_speed = Some(50.0));
    assert_eq!(retimed(&case), case.flight());
    let short = case.with(|options| options.tether_length = 10.0);
    assert!(matches!(retime(&short.flight(), &short.options), Err(PlanError::OutOfReach { .. })));
}
