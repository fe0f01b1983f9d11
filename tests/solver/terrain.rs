//! Planning and checking on terrain, and on roads that have heights.

use rand::RngExt;
use serde_json::json;
use tethered_pursuer::{
    Flight, Ground, Hindrance, Objective, Options, Part, PlanError, Profile, Road, Site, Violation,
    Waypoint, plan, retime_in_parts, verify,
};

use crate::flights::{Case, rng, seeds, seeds_at_least};
use crate::hills::{Heights, assert_on_the_ground, hillside, terrain};
use crate::sites::{block, least_speed_where};

/// From x = 0 to 60 m at 2 m/s, at one y and z, with a tether of 20 m on this ground.
fn eastwards([y, z]: [f64; 2], site: Site) -> Case {
    let mut options = Options::new(20.0);
    (options.ground, options.anchor_height, options.site) = (Ground::Plane, 0.5, Some(site));
    Case { rows: vec![[0.0, 0.0, y, z], [30.0, 60.0, y, z]], options }
}

fn on(cell: f64, height: impl Fn(f64, f64) -> Option<f64>) -> Site {
    Site::default().with_terrain(terrain(cell, height))
}

/// A robot that stays under a drone of [`eastwards`] that is at y = 0.
fn alongside() -> [Waypoint; 2] {
    [
        Waypoint::new(0.0, [0.0; 2], [2.0, 0.0], [0.0; 2]),
        Waypoint::new(30.0, [60.0, 0.0], [0.0; 2], [0.0; 2]),
    ]
}

fn hindrance_of(case: &Case) -> (Part, Hindrance, String) {
    match plan(&case.flight(), &case.options) {
        Err(error @ PlanError::Blocked { part, hindrance, .. }) => {
            (part, hindrance, error.to_string())
        }
        other => panic!("{other:?}"),
    }
}

#[test]
fn every_ground_tether_limit_and_objective_keeps_the_length_the_gap_and_the_slope() {
    let variants: [fn(&mut Options); 6] = [
        |_| {},
        |o| {
            (o.max_accel, o.start) =
                (Some(1.0), Some(o.site.as_ref().unwrap().road().unwrap().points()[1]))
        },
        |o| (o.tether_mass, o.winch_tension) = (Some(0.016), Some(15.0)),
        |o| (o.min_elevation, o.margin) = (8.0, 0.5),
        |o| (o.objective, o.max_speed) = (Objective::Slack, Some(1.8)),
        |o| (o.anchor_offset, o.profile) = ([0.3, 0.0, 0.0], Profile::Variable),
    ];
    for (seed, ground) in seeds(6)
        .flat_map(|seed| [Ground::Road, Ground::Line, Ground::Plane].map(|ground| (seed, ground)))
    {
        let case = hillside(seed + seed / 6).with(|options| {
            (options.ground, options.track) =
                (ground, (ground == Ground::Line).then_some([-10.0, 0.0, 70.0, 0.0]));
            variants[seed as usize % 6](options);
        });
        match plan(&case.flight(), &case.options) {
            Ok(schedule) => assert_on_the_ground(&case, &schedule),
            // A heap may hide the drone from a whole road, but the first seeds have none that does.
            Err(
                PlanError::Blocked { .. } | PlanError::OverLimit { .. } | PlanError::TooFlat { .. },
            ) if seed >= 6 => {}
            Err(error) => panic!("{seed} {ground:?}: {error}"),
        }
    }
}

#[test]
fn the_speed_on_a_road_is_within_3_percent_of_a_search_on_a_grid() {
    for seed in seeds(3) {
        let case = hillside(seed).with(|options| options.road_width = 0.0);
        let (options, heights) = (&case.options, Heights::of(&case.options));
        let least = least_speed_where(&case, 1.0, |places, _, drone| {
            let is_free = |&place: &[f64; 2]| {
                let tether = |step| heights.tether(options, place, drone, step);
                let [length, rough] = tether(2.0);
                length <= options.tether_length
                    && (rough > 0.8 || tether(0.02)[1] >= options.clearance)
            };
            places.iter().map(is_free).collect()
        });
        let speed = plan(&case.flight(), options).map(|schedule| schedule.speed).ok();
        let agree = |(speed, least): (f64, f64)| speed <= 1.03 * least + 0.005;
        assert!(
            least.is_none() || speed.zip(least).is_some_and(agree),
            "{seed}: {speed:?} for {least:?}"
        );
    }
}

#[test]
fn level_terrain_gives_the_answers_of_no_terrain() {
    for (seed, ground) in (0..2)
        .flat_map(|seed| [Ground::Road, Ground::Line, Ground::Plane].map(|ground| (seed, ground)))
    {
        let (mut bare, z) =
            (hillside(seed).with(|options| options.ground = ground), [0.0, 120.0][seed as usize]);
        let road = bare.options.site.take().unwrap().road().unwrap().clone();
        bare.rows.iter_mut().for_each(|row| row[3] = 12.0);
        let mut raised = bare
            .clone()
            .with(|options| options.site = Some(on(2.0, |_, _| Some(z)).with_road(road.clone())));
        raised.rows.iter_mut().for_each(|row| row[3] += z);
        bare.options.site = Some(Site::default().with_road(road));
        let [bare, raised] =
            [bare, raised].map(|case| plan(&case.flight(), &case.options).unwrap());
        assert!(
            (raised.speed - bare.speed).abs() < 1e-9 && raised.turns == bare.turns,
            "{ground:?}"
        );
        assert!((raised.distance - bare.distance).abs() < 1e-6 && raised.waypoints[0].z == z);
    }
}

#[test]
fn the_verifier_agrees_with_sampling_on_schedules_that_are_wrong() {
    let mut verdicts = [0; 2];
    for seed in seeds_at_least(40) {
        let (mut case, mut rng) = (hillside(seed), rng(seed + 1000));
        case.options.ground = Ground::Plane;
        (case.options.tether_length, case.options.max_slope) =
            (rng.random_range(18.0..30.0), rng.random_range(8.0..50.0));
        (case.options.tether_mass, case.options.winch_tension) =
            (seed % 4 == 0).then_some((0.016, 12.0)).unzip();
        let places: Vec<[f64; 2]> = case
            .rows
            .iter()
            .map(|row| [row[1] + rng.random_range(-8.0..8.0), rng.random_range(-6.0..6.0)])
            .collect();
        let drive = |index: usize| {
            let next = (index + 1).min(places.len() - 1);
            let seconds = (case.rows[next][0] - case.rows[index][0]).max(1.0);
            // Each drive bows out to one side.
            let accel = if next > index { [0.0, 0.1] } else { [0.0; 2] };
            let velocity = [0, 1].map(|axis| {
                (places[next][axis] - places[index][axis]) / seconds - accel[axis] * seconds / 2.0
            });
            Waypoint::new(case.rows[index][0], places[index], velocity, accel)
        };
        let waypoints: Vec<Waypoint> = (0..places.len()).map(drive).collect();
        let position = |t: f64| {
            let w = waypoints[waypoints.partition_point(|w| w.t <= t) - 1];
            [w.x + w.vx * (t - w.t), w.y + (w.vy + w.ay * (t - w.t) / 2.0) * (t - w.t)]
        };
        let [length, height, slope] =
            Heights::of(&case.options).worst(&case, position, case.flight().duration());
        let spare = (case.options.tether_length - length)
            .min(height - 0.3)
            .min((case.options.max_slope - slope) / 10.0);
        let verdict = verify(&case.flight(), &waypoints, &case.options);
        verdicts[usize::from(verdict.is_ok())] += 1;
        match verdict {
            Ok(longest) => assert!(
                spare >= -1e-6 && (-1e-6..0.05).contains(&(longest - length)),
                "{seed}: {spare} {longest} {length}"
            ),
            Err(violation) => assert!(spare < 0.05, "{seed}: {violation}, with {spare} to spare"),
        }
    }
    assert!(verdicts[0].min(verdicts[1]) >= 8, "{verdicts:?}");
}

#[test]
fn the_verifier_catches_a_ridge_a_ditch_and_a_hole_of_one_cell_and_one_point_of_a_wire() {
    let check = |case: &Case| verify(&case.flight(), &alongside(), &case.options);
    let spike = |place: [f64; 2], z: Option<f64>| {
        on(0.25, move |x, y| if [x, y] == place { z } else { Some(0.0) })
    };
    // Halfway to a drone that is 10 m to the side and 6.5 m up, the tether is 3.5 m up.
    assert!(check(&eastwards([10.0, 6.5], spike([31.0, 5.0], Some(3.199)))).is_ok());
    for ridge in
        [spike([31.0, 5.0], Some(3.201)), on(0.25, |_, y| Some(if y == 5.0 { 3.201 } else { 0.0 }))]
    {
        let violation = check(&eastwards([10.0, 6.5], ridge)).unwrap_err();
        assert!(
            violation.to_string().contains("m from the ground at (")
                && violation.to_string().contains(", 5.00)"),
            "{violation}"
        );
    }
    let ditch = eastwards([0.0, 20.4], on(0.25, |x, _| Some(if x == 31.0 { -0.11 } else { 0.0 })));
    assert!(
        matches!(check(&ditch), Err(Violation::Tether { time, .. }) if (time - 15.5).abs() < 1e-3)
    );
    let bump = eastwards([0.0, 8.0], spike([31.0, 0.5], Some(0.28)));
    assert!(
        matches!(check(&bump), Err(Violation::Slope { time, .. }) if (time - 15.5).abs() < 0.01)
    );
    let hole = check(&eastwards([0.0, 8.0], spike([31.0, 0.5], None))).unwrap_err();
    assert!(hole.to_string().contains("unknown ground"), "{hole}");

    for (z, is_clear) in [(3.151, false), (3.149, true)] {
        let cloud = json!({"cloud": {"origin": [31, 5, z], "blocks": [[[0, 0, 0], [0, 0, 0]]]}});
        let verdict = check(&eastwards([10.0, 6.5], serde_json::from_value(cloud).unwrap()));
        assert_eq!(verdict.is_ok(), is_clear, "{verdict:?}");
    }
}

#[test]
fn the_robot_drives_round_ground_that_is_steep_or_unknown_and_a_refusal_says_where_it_cannot() {
    let bank = |x: f64| ((x - 28.0) / 2.0).clamp(0.0, 2.0);
    for (hindrance, words) in
        [(Hindrance::SteepGround, "too steep"), (Hindrance::UnknownGround, "unknown ground at (2")]
    {
        let site = |ends: f64| {
            on(1.0, move |x, y| match hindrance {
                Hindrance::SteepGround => {
                    Some((bank(x) - bank(x - 4.0)) * (ends - y.abs()).clamp(0.0, 2.0) / 2.0)
                }
                _ => (y.abs() > ends || (x - 30.0).abs() > 2.0).then_some(x / 100.0),
            })
        };
        let case = eastwards([0.0, 14.0], site(7.0));
        let schedule = plan(&case.flight(), &case.options).unwrap();
        assert_on_the_ground(&case, &schedule);
        assert!(schedule.waypoints.iter().any(|waypoint| waypoint.y.abs() > 6.0));
        let (part, found, message) = hindrance_of(
            &eastwards([0.0, 14.0], site(50.0)).with(|options| options.ground = Ground::Line),
        );
        assert!((part, found) == (Part::Robot, hindrance) && message.contains(words), "{message}");
    }
}

#[test]
fn a_start_on_or_beside_unknown_ground_is_not_blamed_on_a_slope() {
    for x in [4.8, 8.0] {
        let case = eastwards([0.0, 8.0], on(1.0, |x, _| (x < 5.5).then_some(0.0)))
            .with(|options| options.start = Some([x, 0.0]));
        let (part, hindrance, message) = hindrance_of(&case);
        assert_eq!((part, hindrance), (Part::Robot, Hindrance::UnknownGround), "{message}");
    }
}

#[test]
fn a_leg_that_meets_the_ground_is_refused_and_a_landing_is_not() {
    let hill = || on(2.0, |x, _| Some((6.0 - (x - 30.0).abs() / 5.0).max(0.0)));
    let (part, hindrance, message) = hindrance_of(&eastwards([0.0, 5.0], hill()));
    assert!(
        (part, hindrance) == (Part::Drone, Hindrance::Terrain)
            && message.contains("the ground at (25.5"),
        "{message}"
    );

    let mut sortie = eastwards([0.0, 0.0], hill());
    sortie.rows = vec![
        [0.0, 0.0, 0.0, 0.0],
        [8.0, 0.0, 0.0, 8.0],
        [40.0, 30.0, 0.0, 8.0],
        [45.0, 30.0, 0.0, 6.0],
    ];
    assert_on_the_ground(&sortie, &plan(&sortie.flight(), &sortie.options).unwrap());
    let wary = |gap: f64| {
        plan(
            &sortie.flight(),
            &sortie.clone().with(|options| options.uav_clearance = Some(gap)).options,
        )
    };
    assert!(
        wary(2.3).is_ok() && matches!(wary(2.5), Err(PlanError::Blocked { part: Part::Drone, .. }))
    );
}

#[test]
fn a_drone_may_fly_below_the_anchor_even_on_a_tether_that_sags() {
    let quarry = on(1.0, |_, y| Some(-20.0 * (y - 1.0).clamp(0.0, 1.0)));
    let mut case =
        eastwards([14.0, -3.0], quarry.with_road(Road::new([[-20.0, 0.0], [80.0, 0.0]]).unwrap()));
    (case.options.ground, case.options.tether_mass, case.options.winch_tension) =
        (Ground::Road, Some(0.016), Some(6.0));
    let schedule =
        plan(&case.flight(), &case.clone().with(|options| options.dock_radius = 4.0).options)
            .unwrap();
    assert_on_the_ground(&case.clone().with(|options| options.dock_radius = 4.0), &schedule);
    case.options.winch_tension = Some(3.0);
    assert!(matches!(plan(&case.flight(), &case.options), Err(PlanError::TooFlat { .. })));
}

#[test]
fn a_road_with_heights_carries_the_anchor_over_its_deck_and_whatever_lies_under_that() {
    let road = Road::with_heights([
        [-10.0, 0.0, 0.0],
        [20.0, 0.0, 6.0],
        [40.0, 2.0, 6.0],
        [70.0, 0.0, 0.0],
    ])
    .unwrap();
    let deck = block([30.0, 1.0], [20.0, 6.0], None).with_heights(5.5, Some(6.0)).unwrap();
    let site =
        Site::new([deck, block([30.0, 1.0], [2.0, 2.0], Some(5.5))]).unwrap().with_road(road);
    for (site, max_accel) in [
        (site.clone(), None),
        (site.with_terrain(terrain(2.0, |_, y| (y < 20.0).then_some(-1.0))), Some(1.0)),
    ] {
        let mut case = eastwards([8.0, 17.0], site)
            .with(|options| (options.ground, options.max_accel) = (Ground::Road, max_accel));
        case.rows.splice(1..1, [[10.0, 20.0, 8.0, 22.0], [20.0, 40.0, 8.0, 22.0]]);
        let schedule = plan(&case.flight(), &case.options).unwrap();
        let longest =
            (0..=3000).map(|step| f64::from(step) / 100.0).fold(0.0, |longest: f64, t| {
                let ([x, y], drone) =
                    (schedule.position_at(t), crate::flights::drone_at(&case.rows, t));
                let z = 0.5 + ((x + 10.0).min(70.0 - x) / 5.0).min(6.0);
                longest.max((drone[0] - x).hypot(drone[1] - y).hypot(drone[2] - z))
            });
        // Beside the road's middle, this formula for the height is a few millimetres off.
        assert!(
            (longest - 20.0).abs() < 0.02
                && schedule.waypoints.iter().all(|w| (1.0..=6.0).contains(&w.z)),
            "{longest}"
        );
    }
}

#[test]
fn only_what_reaches_into_the_robots_height_above_the_ground_stops_it() {
    let stops = |bottom: f64, top: f64, x: f64| {
        let obstacle =
            block([30.0, 0.0], [60.0, 2.0], None).with_heights(bottom, Some(top)).unwrap();
        let mut options = Options::new(20.0);
        options.site = Some(
            Site::new([obstacle]).unwrap().with_terrain(terrain(2.0, |x, _| Some(x / 10.0 - 3.0))),
        );
        (options.ground, options.anchor_height, options.clearance) = (Ground::Plane, 0.5, 0.0);
        let hover = Flight::new([[0.0, x, 0.0, x / 10.0 - 2.5]]).unwrap();
        let verdict = verify(&hover, &[Waypoint::new(0.0, [x, 0.0], [0.0; 2], [0.0; 2])], &options);
        matches!(verdict, Err(Violation::Footprint { .. }))
    };
    // A deck from z = 1 to 1.5 is overhead up to x = 30 m, and no more than a step from x = 44 m.
    assert_eq!(
        [5.0, 29.0, 29.6, 40.0, 44.4, 45.0].map(|x| stops(1.0, 1.5, x)),
        [false, false, true, true, true, false]
    );
    // What has a bottom of zero stands on the ground, however low that is.
    assert!(stops(0.0, 9.0, 5.0) && !stops(0.001, 9.0, 5.0));
}

#[test]
fn retiming_on_terrain_gives_a_flight_that_the_robot_can_follow() {
    for ground in [Ground::Road, Ground::Plane] {
        let mut case =
            hillside(0).with(|options| (options.ground, options.max_speed) = (ground, Some(0.3)));
        let slower = retime_in_parts(&case.flight(), &case.options).unwrap();
        assert!(slower.duration() > case.flight().duration());
        case.rows = slower.rows().collect();
        assert_on_the_ground(&case, &plan(&slower, &case.options).unwrap());
    }
}

#[test]
fn a_sites_json_keeps_terrain_and_heights_and_names_what_is_wrong_with_them() {
    let stored = json!({"version": 1, "road": [[0.0, 0.0, 1.0], [9.0, 0.0, 2.0]], "obstacles": [],
        "terrain": {"origin": [1.0, 2.0], "cell": 0.5, "heights": [[0.0, null], [1.5, 2.0]]}});
    assert_eq!(
        serde_json::to_value(serde_json::from_value::<Site>(stored.clone()).unwrap()).unwrap(),
        stored
    );
    let terrain = |cell: f64, heights| json!({"terrain": {"origin": [0, 0], "cell": cell, "heights": heights}});
    for (site, words) in [
        (terrain(1.0, json!([[0, 0], [0]])), "row 1 of the terrain has 1 heights"),
        (terrain(1.0, json!([[0, 0]])), "2 by 1 heights"),
        (terrain(0.0, json!([[0, 0], [0, 0]])), "the cell 0.0"),
        (terrain(1.0, json!([[0, 0], [0, -3.4e38]])), "row 1, column 1"),
        (terrain(1.0, json!([[null, null], [null, null]])), "every height"),
        (json!({"road": [[0, 0, 1], [5, 0]]}), "point 1 has 2 numbers"),
        (
            json!({"road": [[0, 0, 0], [9, 0, 1], [5, 5, 3], [5, -5, 5]]}),
            "passes (5.00, 0.00) at two heights",
        ),
    ] {
        let message = serde_json::from_value::<Site>(site).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
