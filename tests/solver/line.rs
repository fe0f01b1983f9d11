//! Both profiles on a line, without limits.

use tethered_pursuer::{Options, Profile};

use crate::flights::{Case, assert_close, flown, mixed, seeds, whole};
use crate::reference::{all_pairs, gates, lazy, turns_by_bisection, turns_by_search};

fn variable(case: Case) -> Case {
    case.with(|options| options.profile = Profile::Variable)
}

/// A count must be the reference's, unless a near tie makes the reference itself undecided.
#[track_caller]
fn assert_count(count: usize, reference: impl Fn(f64) -> usize, case: &Case) {
    let strict = reference(1e-9);
    assert!(
        count == strict || (count < strict && count >= reference(1e-6)),
        "{count} is not {strict}: {case:?}"
    );
}

#[test]
fn corridors_agree_with_the_independent_methods() {
    for case in seeds(10_000).map(mixed) {
        let gates = gates(&case);
        let least = Some(all_pairs(&gates)).filter(|&speed| speed > 1e-12).unwrap_or(0.0);

        let constant = case.plan();
        assert_close(constant.speed, least, 1e-9, &case);
        assert_close(constant.distance, least * constant.duration, 1e-9, &case);
        assert_eq!(constant.waypoints.len(), constant.turns + 2, "{case:?}");
        assert_eq!(constant.bottleneck.is_none(), least == 0.0, "{case:?}");
        if let Some(pair) = constant.bottleneck {
            let ends: Vec<_> =
                gates.iter().copied().filter(|g| g[0] == pair.from || g[0] == pair.to).collect();
            assert_close(all_pairs(&ends), least, 2e-9, &case);
            assert_count(constant.turns, |slack| turns_by_bisection(&case, least, slack), &case);
        }

        let case = variable(case);
        let taut = case.plan();
        assert_close(taut.speed, least, 1e-9, &case);
        assert_close(taut.distance, lazy(&gates, 1e-9).0, 1e-6, &case);
        assert_count(taut.turns, |slack| lazy(&gates, slack).1, &case);
    }
}

#[test]
fn no_path_found_by_exhaustive_search_has_fewer_turns() {
    let (mut searched, mut matched) = (0, 0);
    for case in (0..600).map(whole) {
        let schedule = case.plan();
        let is_whole = |run: &i64| ((schedule.speed * *run as f64 + 1e-9) % 1.0) < 2e-9;
        let run = match (1..=16).find(is_whole) {
            Some(run) if schedule.speed > 0.0 => run,
            _ => continue,
        };
        let rise = (schedule.speed * run as f64).round() as i64;
        let fewest = turns_by_search(&gates(&case), &case, rise, run).unwrap();
        assert!(
            schedule.turns <= fewest,
            "{} turns, and {fewest} suffice: {case:?}",
            schedule.turns
        );
        searched += 1;
        matched += usize::from(schedule.turns == fewest);
    }
    // The lattice holds all paths but some that turn on a wall between its corners.
    assert!(searched > 200 && matched * 100 >= searched * 98, "{matched} of {searched}");
}

#[test]
fn shifting_mirroring_and_rotating_change_nothing_else() {
    for seed in 0..3000 {
        let mut case = mixed(seed);
        // An f64 at 1.8e9 s holds multiples of 1/1024 s exactly, so the shift loses nothing.
        case.rows.iter_mut().for_each(|row| row[0] = (row[0] * 1024.0).round() / 1024.0);
        case.rows.dedup_by_key(|row| row[0]);
        if seed % 3 == 0 {
            case.options.track = None;
            case.options.tether_length += if seed % 2 == 1 { 20.0 } else { 0.0 };
        }
        let case = if seed % 5 < 2 { variable(case) } else { case };
        let before = case.plan();
        let utm = [500_000.0, 4_000_000.0, 1.8e9];
        for (angle, shift, mirror) in
            [(0.0, utm, false), (0.0, [0.0; 3], true), (2.1, [0.0; 3], false), (0.7, utm, true)]
        {
            let after = case.moved(angle, shift, mirror).plan();
            // UTM coordinates are themselves rounded to half a nanometre.
            let span = before.bottleneck.map_or(1.0, |pair| pair.to - pair.from);
            assert!(
                (after.speed - before.speed).abs() <= 1e-9 * before.speed + 2e-8 / span,
                "{case:?}"
            );
            assert_eq!((after.turns, after.duration), (before.turns, before.duration), "{case:?}");
            assert!((after.distance - before.distance).abs() <= 1e-6 * before.distance.max(1.0));
        }
    }
}

#[test]
fn more_vertices_on_the_same_legs_change_nothing() {
    for case in (0..200).map(mixed) {
        for case in [case.clone(), variable(case)] {
            let (sparse, dense) = (case.plan(), case.resampled(0.05, 0.0).plan());
            assert_close(dense.speed, sparse.speed, 1e-9, &case);
            assert_eq!(dense.turns, sparse.turns, "{case:?}");
            assert_eq!(dense.waypoints.len(), sparse.waypoints.len(), "{case:?}");
        }
    }
}

#[test]
fn noisy_logs_agree_with_all_pairs() {
    for case in (0..20).map(|seed| flown(seed).resampled(0.2, 0.05)) {
        let gates = gates(&case);
        assert_close(case.plan().speed, all_pairs(&gates), 1e-9, &case);
        assert_close(variable(case).plan().distance, lazy(&gates, 1e-9).0, 1e-6, "noisy");
    }
}

#[test]
fn one_vertex_is_a_robot_standing_under_it() {
    let schedule = Case { rows: vec![[7.0, 1.0, 2.0, 3.0]], options: Options::new(5.0) }.plan();
    assert_eq!((schedule.speed, schedule.bottleneck, schedule.waypoints.len()), (0.0, None, 1));
    assert_eq!(schedule.position_at(0.0), [1.0, 2.0]);
}

#[test]
fn at_full_stretch_the_robot_drives_under_the_drone() {
    let rows = vec![[0.0, 0.0, 0.0, 5.0], [4.0, 8.0, 0.0, 5.0], [8.0, 0.0, 0.0, 5.0]];
    let schedule = Case { rows, options: Options::new(5.0) }.plan();
    assert_eq!((schedule.speed, schedule.turns, schedule.position_at(4.0)), (2.0, 1, [8.0, 0.0]));
}

#[test]
fn a_fitted_track_runs_through_the_middle_of_the_width_or_through_the_start() {
    let corners = [[0.0, 0.0], [0.0, 40.0], [6.0, 40.0], [6.0, 0.0], [0.0, 0.0]];
    let rows = (0..).zip(corners).map(|(i, [x, y])| [f64::from(i) * 20.0, x, y, 5.0]).collect();
    let case = Case { rows, options: Options::new(12.0) };
    assert!(case.plan().waypoints.iter().all(|w| (w.x - 3.0).abs() < 1e-9));
    let pinned = case.with(|options| options.start = Some([-1.0, 2.0])).plan();
    assert!(pinned.waypoints.iter().all(|w| (w.x + 1.0).abs() < 1e-9));
}
