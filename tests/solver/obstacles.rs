//! Roads and obstacles.

use rand::RngExt;
use tethered_pursuer::{
    Ground, Objective, Obstacle, Options, Part, PlanError, Profile, Road, Site, SiteError,
    Violation, Waypoint, plan, verify,
};

use crate::acceleration::assert_from_rest_to_rest;
use crate::flights::{Case, assert_close, flown, rng, seeds, seeds_at_least, sortie};
use crate::sites::{block, least_room, least_speed_on_a_grid, street, street_or_tower, tower};
use crate::slack::retimed;

fn among(
    rows: &[[f64; 4]],
    tether_length: f64,
    obstacles: impl IntoIterator<Item = Obstacle>,
) -> Case {
    let mut options = Options::new(tether_length);
    options.site = Some(Site::new(obstacles).unwrap());
    Case { rows: rows.to_vec(), options }
}

fn on_road(case: Case, points: &[[f64; 2]]) -> Case {
    case.with(|options| {
        let road = Road::new(points.iter().copied()).unwrap();
        options.site = Some(options.site.take().unwrap_or_default().with_road(road));
        (options.ground, options.track) = (Ground::Road, None);
    })
}

fn sagging(options: &mut Options) {
    (options.tether_mass, options.winch_tension) = (Some(0.016), Some(8.0));
}

/// The case with its speed, unless it is refused for a reason that names a moment.
#[track_caller]
fn possible(case: Case) -> Option<(Case, f64)> {
    match plan(&case.flight(), &case.options) {
        Ok(_) => Some((case.clone(), case.plan().speed)),
        Err(error) if error.time().is_some() => None,
        Err(error) => panic!("{error}: {case:?}"),
    }
}

#[track_caller]
fn blocked(case: &Case) -> (f64, Part, bool, String) {
    match plan(&case.flight(), &case.options) {
        Err(error @ PlanError::Blocked { time, part, proven, .. }) => {
            (time, part, proven, error.to_string())
        }
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_speed_on_a_road_is_that_of_a_search_on_a_grid() {
    let mut planned = 0;
    for seed in seeds(9) {
        let case = street_or_tower(seed).with(|o| {
            if seed % 9 == 4 {
                sagging(o)
            }
        });
        // A narrow gap that moves fast slips through the grid, so a finer one has the last word.
        let found = possible(case.clone());
        let finer = || found.as_ref().and_then(|_| least_speed_on_a_grid(&case, 5.0));
        match (least_speed_on_a_grid(&case, 1.0).or_else(finer), found) {
            (Some(least), Some((_, speed))) => {
                assert!(
                    (speed - least).abs() <= 0.03 * least + 0.005,
                    "{seed}: {speed} for {least}"
                );
                planned += 1;
            }
            (None, None) => {}
            (least, found) => panic!("{seed}: {least:?} on the grid, and {:?}", found.map(|f| f.1)),
        }
    }
    assert!(planned * 2 > seeds(9).end);
}

/// In each, a narrow stretch of the road splits off behind a shadow, and is the best way on.
#[test]
fn a_narrow_stretch_of_a_road_that_moves_on_with_the_drone_is_kept() {
    for (seed, known) in [(8, 0.559), (20, 0.529), (518, 0.209), (1182, 1.005)] {
        let case = on_road(street(seed), &[[0.0, -1.0], [48.0, 0.0]]);
        assert!(case.plan().speed <= 1.03 * known, "{seed}");
    }
}

#[test]
fn a_straight_road_gives_the_lines_speed_and_distance() {
    for case in seeds(60).map(|seed| if seed % 2 == 0 { flown(seed) } else { sortie(seed) }) {
        let line = case.clone().with(|options| options.profile = Profile::Variable).plan();
        let [x0, y0, x1, y1] = case.options.track.unwrap();
        let road = on_road(case.clone(), &[[x0, y0], [x1, y1]]).plan();
        assert!(
            (0.0..=0.01 * line.speed + 0.005).contains(&(road.speed - line.speed + 1e-9)),
            "{case:?}"
        );
        assert!(road.distance <= line.distance * 1.005 + 0.2, "{case:?}");
    }
}

#[test]
fn the_robot_goes_round_and_round_a_ring_from_wherever_it_starts() {
    let orbit = |step: i32| {
        let angle = f64::from(step) * 0.2;
        [f64::from(step), 7.0 * angle.cos(), 7.0 * angle.sin(), 9.0]
    };
    for (seed, is_pinned) in [(1, false), (3, true), (5, true)] {
        let mut case = Case { rows: (0..130).map(orbit).collect(), ..tower(seed) };
        let road = case.options.site.as_ref().unwrap().road().unwrap().clone();
        case.options.tether_length = 18.0;
        case.options.start = is_pinned.then(|| [road.points()[0][0] + 0.3, 0.0]);
        let schedule = case.plan();
        assert!(schedule.distance > 3.0 * road.length(), "{}", schedule.distance);
    }
}

#[test]
fn with_an_acceleration_limit_corners_are_rounded_within_the_road() {
    for (case, speed) in seeds(9).map(street_or_tower).filter_map(possible) {
        let schedule = case.clone().with(|options| options.max_accel = Some(1.0)).plan();
        assert_from_rest_to_rest(&schedule, 1.0);
        assert!(schedule.speed <= 1.25 * speed, "{} for {speed}: {case:?}", schedule.speed);
    }
}

#[test]
fn a_track_obeys_obstacles_with_either_profile_and_an_acceleration_limit() {
    for seed in seeds(12) {
        let Some((case, least)) = possible(on_road(street(seed), &[[0.0, -1.0], [48.0, 0.0]]))
        else {
            continue;
        };
        let case =
            case.with(|o| (o.ground, o.track) = (Ground::Line, Some([0.0, -1.0, 48.0, 0.0])));
        for profile in [Profile::Constant, Profile::Variable] {
            let case = case.clone().with(|options| options.profile = profile);
            assert!((case.plan().speed - least).abs() <= 0.01 * least + 0.005, "{seed}");
            assert_from_rest_to_rest(
                &case.with(|options| options.max_accel = Some(2.0)).plan(),
                2.0,
            );
        }
    }
}

#[test]
fn the_plane_needs_no_more_speed_than_a_road_that_it_knows_nothing_of() {
    for seed in seeds(12) {
        let case = street_or_tower(seed).with(|o| {
            if seed % 4 == 1 {
                sagging(o)
            }
        });
        let Some((case, on_road)) = possible(case) else { continue };
        let obstacles = case.options.site.as_ref().unwrap().obstacles().to_vec();
        let mut case =
            case.with(|o| (o.ground, o.site) = (Ground::Plane, Site::new(obstacles).ok()));
        let speed = case.plan().speed;
        assert!(speed <= 1.03 * on_road + 0.005, "{seed}: {speed} for {on_road}");
        if seed % 3 != 0 {
            case.options.max_accel = Some(1.0);
            let smooth = case.plan();
            assert_from_rest_to_rest(&smooth, 1.0);
            assert!(smooth.speed <= 1.25 * speed + 0.005, "{seed}: {} for {speed}", smooth.speed);
        }
    }
}

#[test]
fn the_way_round_a_wall_is_as_short_as_geometry_says() {
    // The drone flies over a low wall, and leaves the robot next to no room at either end.
    let rows = [
        [0.0, -10.0, 0.0, 10.999],
        [1.0, -10.0, 0.0, 5.0],
        [39.0, 10.0, 0.0, 5.0],
        [40.0, 10.0, 0.0, 10.999],
    ];
    let case = among(&rows, 10.0, [block([0.0, 1.0], [0.001, 8.0], Some(0.5))]);
    let schedule =
        case.with(|options| (options.ground, options.anchor_height) = (Ground::Plane, 1.0)).plan();
    // Two tangents to the circle of `robot_radius` about the wall's near end, and the arc between.
    let (to_end, reach) = (10.0_f64.hypot(3.0), (100.0 - 9.999_f64.powi(2)).sqrt());
    let arc = 0.3_f64.atan() + (0.5 / to_end).asin();
    let length = 2.0 * ((to_end * to_end - 0.25).sqrt() + 0.5 * arc - reach);
    assert_close(schedule.distance, length, 0.005, "distance");
    assert_close(schedule.speed, length / 40.0, 0.005, "speed");
}

#[test]
fn obstacles_that_are_not_in_the_way_change_nothing() {
    for (seed, case) in seeds(20).map(|seed| (seed, flown(seed))) {
        let case = case.with(|o| o.ground = [Ground::Line, Ground::Plane][seed as usize % 2]);
        let far = Site::new([block([300.0, 0.0], [50.0; 2], None)]).ok();
        assert_eq!(case.clone().with(|options| options.site = far).plan(), case.plan());
    }
}

#[test]
fn slack_and_retiming_work_on_a_site() {
    for (seed, ground) in [(2, Ground::Road), (3, Ground::Road), (8, Ground::Plane)] {
        let (case, speed) = possible(street_or_tower(seed).with(|o| o.ground = ground)).unwrap();
        let slow = case.clone().with(|options| options.max_speed = Some(0.6 * speed));
        assert!(retimed(&slow).duration() <= case.flight().duration() / 0.59, "{seed}");
        let Err(PlanError::OverLimit { needed: Some(needed), .. }) =
            plan(&slow.flight(), &slow.options)
        else {
            panic!("{seed} is not refused");
        };
        assert_close(needed, speed, 1e-6, seed);
        let slowest = case.plan();
        let fast =
            case.with(|o| (o.max_speed, o.objective) = (Some(2.0 * speed), Objective::Slack));
        let slack = fast.plan().slack;
        let more = fast.with(|o| (o.margin, o.objective) = (slack + 0.05, Objective::Speed));
        assert!(slack > slowest.slack && possible(more).is_none(), "{seed}: {slack}");
    }
}

#[test]
fn the_verifier_agrees_with_dense_sampling() {
    let mut seen = [0; 2];
    for seed in seeds_at_least(150) {
        let mut rng = rng(seed);
        let mut place = |size: f64| [(); 2].map(|()| rng.random_range(-size..size));
        let roof = block(place(8.0), [3.0, 2.0], None).with_heights(2.0, Some(2.2)).unwrap();
        let yard = block([0.0; 2], [40.0; 2], Some(1.0));
        let yard =
            yard.with_hole([[-12.0, -9.0], [9.0, -12.0], [12.0, 12.0], [-10.0, 9.0]]).unwrap();
        let obstacles = [
            block(place(8.0), [0.01; 2], None),
            block(place(8.0), [2.0; 2], Some(3.0)),
            roof,
            yard,
        ];
        let ([x0, y0], [x1, y1]) = (place(5.0), place(5.0));
        let mut case = among(&[[0.0, x0, y0, 7.0], [4.0, x1, y1, 9.0]], 100.0, obstacles);
        (case.options.ground, case.options.anchor_height) = (Ground::Plane, 0.4);
        (case.options.clearance, case.options.robot_radius) = (0.0, 0.0);
        if seed % 2 == 0 {
            (case.options.tether_mass, case.options.winch_tension) = (Some(0.02), Some(4.0));
        }
        let (from, velocity, accel) =
            (place(6.0), place(1.0), place(0.5).map(|a| a * f64::from(seed % 3 == 0)));
        let position =
            |t: f64| [0, 1].map(|axis| from[axis] + (velocity[axis] + accel[axis] * t / 2.0) * t);
        let waypoints = [
            Waypoint::new(0.0, from, velocity, accel),
            Waypoint::new(4.0, position(4.0), [0.0; 2], [0.0; 2]),
        ];

        // A tether that drags on the ground is refused whatever its gaps.
        let bare = case.clone().with(|options| options.site = None);
        if matches!(
            verify(&bare.flight(), &waypoints, &bare.options),
            Err(Violation::TooFlat { .. })
        ) {
            continue;
        }

        // Both gaps are held to one figure, a little under and a little over the least that is sampled.
        case.options.clearance = 5.0;
        case.options.robot_radius = 5.0;
        let least = 5.0 + least_room(&case, position, 4.0, 150);
        let mut check = |gap: f64| {
            (case.options.clearance, case.options.robot_radius) = (gap, gap);
            verify(&case.flight(), &waypoints, &case.options)
        };
        let over = check(least + 0.002);
        assert!(
            matches!(over, Err(Violation::Clearance { .. } | Violation::Footprint { .. })),
            "{seed}: {over:?}"
        );
        if least > 0.2 {
            assert!(check(least - 0.02).is_ok(), "{seed}: {least}, {:?}", check(least - 0.02));
        }
        seen[usize::from(least > 0.2)] += 1;
    }
    assert!(seen[0] > 20 && seen[1] > 20, "{seen:?}");
}

#[test]
fn a_pole_of_one_centimetre_that_the_tether_sweeps_through_between_two_samples_is_caught() {
    let parked = [Waypoint::new(0.0, [0.0; 2], [0.0; 2], [0.0; 2])];
    let rows = [[0.0, 10.0, -20.0, 15.0], [0.001, 10.0, 23.0, 15.0]];
    for sags in [false, true] {
        let check = |top: f64| {
            let case = among(&rows, 40.0, [block([5.0, 1.0], [0.01; 2], Some(top)).named("pole")]);
            let case = case
                .with(|o| {
                    if sags {
                        sagging(o)
                    }
                })
                .with(|o| o.clearance = 0.0);
            verify(&case.flight(), &parked, &case.options)
        };
        let error = check(8.0).unwrap_err();
        assert!(
            matches!(error, Violation::Clearance { .. }) && error.to_string().contains("\"pole\"")
        );
        // Half way there, the straight tether is 7.5 m up, and the one that sags 0.6 m lower.
        assert_eq!((check(7.2).is_ok(), check(6.5).is_ok()), (!sags, true));
    }
}

#[test]
fn the_verifier_holds_the_robot_to_its_road_between_waypoints() {
    let case =
        on_road(among(&[[0.0, 0.0, 0.0, 5.0]], 50.0, []), &[[0.0, 0.0], [10.0, 0.0], [10.0, 10.0]]);
    let cutting = |by: f64| {
        let from = Waypoint::new(0.0, [10.0 - by, 0.0], [by, by], [0.0; 2]);
        let waypoints = [from, Waypoint::new(1.0, [10.0, by], [0.0; 2], [0.0; 2])];
        verify(&case.flight(), &waypoints, &case.options)
    };
    assert!(cutting(0.9999).is_ok() && matches!(cutting(1.0001), Err(Violation::OffRoad { .. })));
}

#[test]
fn a_refusal_says_when_which_obstacle_blocks_what_and_whether_that_is_proven() {
    let pass = [[0.0, 0.0, 0.0, 6.0], [40.0, 40.0, 0.0, 6.0]];
    let road = [[-5.0, -3.0], [45.0, -3.0]];

    let mast = block([20.0, 0.0], [1.0; 2], Some(10.0)).named("mast");
    let (time, part, proven, message) = blocked(&among(&pass, 12.0, [mast]));
    assert!((time - 19.2).abs() < 1e-3 && part == Part::Drone && proven, "{message}");
    assert!(
        message.contains("\"mast\" at (19.50, 0.00) blocks the drone itself, and it is proven")
    );

    let ditch = block([20.0, -3.0], [1.0, 2.0], Some(0.2));
    let (time, part, proven, message) =
        blocked(&on_road(among(&pass, 12.0, [ditch]), &road).with(|o| o.anchor_height = 0.6));
    assert!((time - 29.29).abs() < 0.05 && part == Part::Robot && proven, "{message}");
    assert!(
        message.contains("obstacle 0 at (19.50, -3.00)") && message.contains("`ground: plane`")
    );

    let hoarding = block([30.0, -1.5], [30.0, 0.1], Some(8.0));
    let (_, part, proven, message) = blocked(&on_road(among(&pass, 12.0, [hoarding]), &road));
    assert!(part == Part::Tether && proven, "{message}");

    let pen = block([0.0; 2], [12.0; 2], Some(0.5))
        .with_hole(block([0.0; 2], [10.0; 2], None).outline().to_vec());
    let penned = among(&pass, 12.0, [pen.unwrap()])
        .with(|o| o.anchor_height = 0.9)
        .with(|o| (o.ground, o.start) = (Ground::Plane, Some([0.0; 2])));
    let (time, part, proven, message) = blocked(&penned);
    assert!((time - 15.36).abs() < 0.3 && part == Part::Robot && !proven, "{message}");
    assert!(message.contains("the search found no way"), "{message}");
    let (time, part, proven, _) = blocked(&penned.with(|options| options.start = Some([5.5, 0.0])));
    assert_eq!((time, part, proven), (0.0, Part::Robot, true));
}

#[test]
fn a_road_that_leaves_the_reach_is_refused_with_the_tether_that_works() {
    // Every place of the flight is near the hairpin, but the robot cannot jump between its arms.
    let across = among(&[[0.0, 0.0, 0.0, 4.0], [20.0, 0.0, 10.0, 4.0]], 7.0, []);
    let case = on_road(across, &[[-3.0, 0.0], [20.0, 0.0], [20.0, 10.0], [-3.0, 10.0]])
        .with(|o| o.start = Some([0.0; 2]));
    let Err(PlanError::OutOfReach { time, least_tether, for_limits: false, .. }) =
        plan(&case.flight(), &case.options)
    else {
        panic!("not refused for its reach");
    };
    assert!((time - 2.0 * 33.0_f64.sqrt()).abs() < 0.1, "{time}");
    assert_close(least_tether, 116.0_f64.sqrt(), 0.01, "tether");
    case.with(|options| options.tether_length = least_tether).plan();
}

#[test]
fn a_robot_passes_under_what_is_high_enough() {
    let pass = [[0.0, 0.0, 0.0, 0.6], [40.0, 40.0, 0.0, 0.6]];
    let bridge = block([20.0, 0.0], [4.0, 100.0], None).with_heights(1.0, Some(2.0)).unwrap();
    let case = among(&pass, 3.0, [bridge]);
    assert!(case.plan().distance > 30.0);
    assert_eq!(blocked(&case.with(|options| options.robot_height = 1.1)).1, Part::Robot);
}

#[test]
fn a_ring_that_crosses_itself_holds_all_that_it_winds_round() {
    let tip = |i: i32| {
        [
            10.0 * (f64::from(i) * 144.0).to_radians().cos(),
            10.0 * (f64::from(i) * 144.0).to_radians().sin(),
        ]
    };
    let star = Obstacle::new((0..5).map(tip)).unwrap();
    assert_eq!(blocked(&among(&[[0.0, 0.0, 0.0, 5.0]], 9.0, [star])).1, Part::Drone);
}

#[test]
fn a_site_in_map_coordinates_gives_the_same_speed() {
    for seed in [2, 3] {
        let case = street_or_tower(seed);
        let site = case.options.site.as_ref().unwrap();
        let shift = |points: &[[f64; 2]]| {
            points.iter().map(|[x, y]| [x + 5e5, y + 4e6]).collect::<Vec<_>>()
        };
        let moved = |o: &Obstacle| {
            Obstacle::new(shift(o.outline())).unwrap().with_heights(0.0, o.top()).unwrap()
        };
        let site = Site::new(site.obstacles().iter().map(moved))
            .unwrap()
            .with_road(Road::new(shift(site.road().unwrap().points())).unwrap());
        let far = case.moved(0.0, [5e5, 4e6, 0.0], false).with(|options| options.site = Some(site));
        for ground in [Ground::Road, Ground::Plane] {
            let speed =
                |case: &Case| case.clone().with(|options| options.ground = ground).plan().speed;
            assert_close(speed(&far), speed(&case), 0.01, seed);
        }
    }
}

#[test]
fn an_invalid_site_is_refused_with_its_fault() {
    let square = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    assert!(matches!(
        Obstacle::new([square[0], square[1], square[0]]),
        Err(SiteError::TooFewCorners { count: 2, .. })
    ));
    assert!(matches!(
        Obstacle::new([square[0], [f64::NAN; 2]]),
        Err(SiteError::Coordinate { index: 1, .. })
    ));
    assert!(matches!(
        Obstacle::new(square).unwrap().with_heights(2.0, Some(1.0)),
        Err(SiteError::Heights { .. })
    ));
    assert_eq!(Road::new([[1.0; 2]; 3]), Err(SiteError::ShortRoad));
    for (json, fault) in
        [(r#"{"version": 2}"#, "version 2"), (r#"{"obstacle": []}"#, "unknown field")]
    {
        assert!(serde_json::from_str::<Site>(json).unwrap_err().to_string().contains(fault));
    }
    let site = street(0).options.site.unwrap();
    assert_eq!(serde_json::from_str::<Site>(&serde_json::to_string(&site).unwrap()).unwrap(), site);

    type Change = fn(&mut Options);
    let changes: [(&str, Change); 5] = [
        ("ground", |o| o.site = None),
        ("track", |o| o.track = Some([0.0, 0.0, 1.0, 0.0])),
        ("start", |o| o.start = Some([20.0, -6.0])),
        ("clearance", |o| o.clearance = -1.0),
        ("road_width", |o| (o.road_width, o.max_accel) = (0.0, Some(1.0))),
    ];
    for (name, change) in changes {
        let case = street(0).with(change);
        let error = plan(&case.flight(), &case.options).unwrap_err();
        assert!(matches!(&error, PlanError::InvalidOption(e) if e.name == name), "{error}");
    }
}
