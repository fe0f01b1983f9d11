//! Routes for the drone.

use rand::RngExt;
use serde_json::json;
use tethered_pursuer::{
    Flight, Ground, Obstacle, Options, PlanError, Road, Route, RouteError, Site, plan, route,
};

use crate::flights::{Case, rng, seeds};
use crate::hills::{assert_on_the_ground, terrain};
use crate::sites::{block, least_room, to_footprint};

fn apart(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

pub fn length(flight: &Flight) -> f64 {
    let rows: Vec<[f64; 4]> = flight.rows().collect();
    rows.windows(2).map(|leg| apart(&leg[0][1..], &leg[1][1..])).sum()
}

/// The route, once it is seen to pass each goal in order, to be planned as it says, and to keep its gaps.
#[track_caller]
pub fn routed(case: &Case) -> Route {
    let found =
        route(&case.flight(), &case.options).unwrap_or_else(|error| panic!("{error}: {case:?}"));
    let mut rows = found.flight.rows().collect::<Vec<_>>().into_iter();
    for (index, goal) in case.rows.iter().enumerate() {
        let moved = found.moved.iter().find(|moved| moved.position == case.rows[index][1..]);
        let place = moved.map_or([goal[1], goal[2], goal[3]], |moved| moved.nearest.unwrap());
        assert!(rows.any(|row| row[1..] == place), "goal {index} is left out: {case:?}");
    }
    assert_eq!(plan(&found.flight, &case.options).as_ref(), Ok(&found.schedule));
    let flown = Case { rows: found.flight.rows().collect(), options: case.options.clone() };
    let site = case.options.site.as_ref().unwrap();
    if site.terrain().is_some() {
        assert_on_the_ground(&flown, &found.schedule);
        return found;
    }
    assert!(
        least_room(&flown, |t| found.schedule.position_at(t), found.schedule.duration, 500)
            >= -1e-6
    );
    for (step, obstacle) in
        (0..=2000).flat_map(|step| site.obstacles().iter().map(move |one| (step, one)))
    {
        let [x, y, z] = crate::flights::drone_at(
            &flown.rows,
            found.flight.duration() * f64::from(step) / 2000.0,
        );
        let above = z - z.clamp(obstacle.bottom(), obstacle.top().unwrap_or(f64::MAX));
        assert!(
            to_footprint(obstacle, [x, y]).hypot(above)
                >= case.options.uav_clearance.unwrap_or(0.0) - 1e-6
        );
    }
    found
}

fn through(points: &[[f64; 3]], site: Site) -> Case {
    let mut options = Options::new(25.0);
    (options.ground, options.anchor_height, options.site) = (Ground::Plane, 0.4, Some(site));
    options.start = Some([points[0][0], points[0][1]]);
    Case { rows: Flight::at_speed(points.iter().copied(), 1.5).unwrap().rows().collect(), options }
}

/// A gate, a tunnel and a bridge in some order across the way east, and a flight through all three.
fn passages(seed: u64) -> (Vec<[f64; 3]>, Site) {
    let mut rng = rng(seed);
    let (mut points, mut obstacles, mut x) =
        (vec![[0.0_f64, 0.0, 3.0]], Vec::<Obstacle>::new(), 0.0);
    for kind in (0..3).map(|index| (index + seed) % 3) {
        let [depth, width, height] = match kind {
            0 => [0.4, rng.random_range(2.2..4.0), rng.random_range(3.0..5.0)],
            1 => [
                rng.random_range(8.0..14.0),
                rng.random_range(2.5..4.0),
                rng.random_range(2.6..3.5),
            ],
            _ => [
                rng.random_range(4.0..7.0),
                rng.random_range(8.0..14.0),
                rng.random_range(3.5..5.0),
            ],
        };
        x += rng.random_range(10.0..16.0);
        let (y, top) = (rng.random_range(-9.0..9.0), Some(height + rng.random_range(3.0..12.0)));
        let middle = x + depth / 2.0;
        obstacles.extend(
            [-1.0, 1.0]
                .map(|side| block([middle, y + side * (width / 2.0 + 30.0)], [depth, 60.0], top)),
        );
        obstacles.push(block([middle, y], [depth, width], None).with_heights(height, top).unwrap());
        // It keeps to the side that it comes from, and just under the roof.
        let y = points[points.len() - 1][1].clamp(y - width / 2.0 + 0.8, y + width / 2.0 - 0.8);
        points.extend([x - 0.6, x + depth + 0.6].map(|x| [x, y, height - 0.8]));
        x += depth;
        if rng.random_bool(0.4) {
            x += 8.0;
            points.push([x, y + rng.random_range(-6.0..6.0), rng.random_range(3.0..7.0)]);
        }
    }
    points.push([x + 10.0, rng.random_range(-9.0..9.0), rng.random_range(3.0..8.0)]);
    (points, Site::new(obstacles).unwrap())
}

#[test]
fn a_flight_through_gates_tunnels_and_under_bridges_is_found_again_from_some_of_its_vertices() {
    for seed in seeds(8) {
        let (points, site) = passages(seed);
        let whole = through(&points, site.clone());
        assert!(plan(&whole.flight(), &whole.options).is_ok(), "{seed}");
        let (mut rng, last) = (rng(seed + 1000), points.len() - 1);
        let kept: Vec<[f64; 3]> = (0..=last)
            .filter(|&index| index % last == 0 || rng.random_bool(0.15))
            .map(|index| points[index])
            .collect();
        let ratio = length(&routed(&through(&kept, site)).flight) / length(&whole.flight());
        println!("seed {seed}: {ratio:.3}");
        assert!(ratio <= 1.05, "{seed}: {ratio}");
    }
}

fn house() -> Site {
    Site::new([block([20.0, 0.0], [8.0, 10.0], Some(9.0)).named("house")]).unwrap()
}

#[test]
fn goals_hovers_and_speeds_are_kept_and_the_same_input_gives_the_same_route() {
    let mut case = through(&[[0.0, 0.0, 4.0]], house());
    case.rows = vec![
        [0.0, 0.0, 0.0, 4.0],
        [5.0, 0.0, 0.0, 4.0],
        [25.0, 40.0, 0.0, 4.0],
        [32.0, 40.0, 0.0, 4.0],
        [52.0, 40.0, 10.0, 4.0],
    ];
    let found = routed(&case);
    let rows: Vec<[f64; 4]> = found.flight.rows().collect();
    let legs: Vec<[f64; 2]> = rows
        .windows(2)
        .map(|leg| [apart(&leg[0][1..], &leg[1][1..]), leg[1][0] - leg[0][0]])
        .collect();
    let [first, detour @ .., hover, last] = &legs[..] else { panic!("{rows:?}") };
    assert!(
        apart(&[*first, *hover, *last].concat(), &[0.0, 5.0, 0.0, 7.0, 10.0, 20.0]) < 1e-9,
        "{rows:?}"
    );
    assert!(
        (2..=4).contains(&detour.len())
            && detour.iter().all(|[length, time]| (length / time - 2.0).abs() < 1e-9)
    );
    assert_eq!(route(&case.flight(), &case.options).unwrap(), found);
    assert_eq!(route(&found.flight, &case.options).unwrap(), found);
}

#[test]
fn every_ground_tether_and_limit_gets_a_route() {
    let road = Road::new([[-10.0, -8.0], [20.0, -9.0], [50.0, -8.0]]).unwrap();
    let variants: [fn(&mut Options); 4] = [
        |o| o.uav_clearance = Some(1.5),
        |o| (o.tether_mass, o.winch_tension) = (Some(0.016), Some(15.0)),
        |o| (o.min_elevation, o.margin) = (15.0, 1.0),
        |o| (o.max_speed, o.max_accel) = (Some(0.4), Some(0.8)),
    ];
    for (variant, ground) in variants.into_iter().flat_map(|variant| {
        [Ground::Line, Ground::Road, Ground::Plane].map(|ground| (variant, ground))
    }) {
        let case = through(&[[0.0, 2.0, 6.0], [40.0, 2.0, 6.0]], house().with_road(road.clone()))
            .with(|options| {
                (options.ground, options.start, options.tether_length) = (ground, None, 18.0);
                options.track = (ground == Ground::Line).then_some([-10.0, -8.0, 50.0, -8.0]);
                variant(options);
            });
        assert!(length(&routed(&case).flight) < 46.0, "{case:?}");
    }
}

#[test]
fn the_drone_climbs_so_that_the_robot_can_drive_round_a_wall_unless_a_ceiling_forbids_that() {
    let wall = Site::new([block([10.0, 0.0], [0.4, 24.0], Some(3.0))]).unwrap();
    let case = through(&[[0.0, 0.0, 2.0], [40.0, 0.0, 2.0]], wall);
    let extremes = |flight: &Flight| {
        flight
            .rows()
            .fold([0.0_f64; 2], |[wide, high], [_, _, y, z]| [wide.max(y.abs()), high.max(z)])
    };
    let over = routed(&case).flight;
    assert!(extremes(&over)[1] > 3.3 && length(&over) < 43.0, "{over:?}");
    let round = routed(&case.with(|options| options.ceiling = Some(3.0))).flight;
    assert!(extremes(&round)[0] > 12.0 && extremes(&round)[1] <= 3.0, "{round:?}");
}

#[test]
fn a_route_goes_over_a_ridge_and_through_a_gap_in_a_cloud() {
    let ridge = terrain(1.0, |x, _| Some((5.0 - (x - 30.0).abs() / 5.0).max(0.0)));
    let over =
        routed(&through(&[[0.0, 0.0, 3.0], [60.0, 0.0, 3.0]], Site::default().with_terrain(ridge)));
    assert!(length(&over.flight) < 61.0);

    let wall = (-150..150)
        .flat_map(|y| (0..60).map(move |z| [20.0, f64::from(y) / 5.0, f64::from(z) / 5.0]));
    let blocks: Vec<[[f64; 3]; 2]> = wall
        .filter(|[_, y, z]| (y - 7.0).abs() > 1.3 || *z > 4.0)
        .map(|point| [point; 2])
        .collect();
    let site =
        serde_json::from_value(json!({"cloud": {"origin": [0, 0, 0], "blocks": blocks}})).unwrap();
    let by_the_gap = routed(&through(&[[0.0, 0.0, 3.0], [40.0, 0.0, 3.0]], site)).flight;
    assert!((41.6..43.0).contains(&length(&by_the_gap)), "{by_the_gap:?}");
}

#[test]
fn a_goal_behind_a_slit_is_reached_along_the_tether() {
    let slab = |x: f64, width: f64| {
        block([x, 0.0], [width, 60.0], None).with_heights(9.0, Some(11.0)).unwrap()
    };
    let site = Site::new([slab(-0.8, 60.0), slab(60.8, 60.0)]).unwrap();
    let found = routed(&through(&[[0.0, 0.0, 3.0], [31.0, 0.0, 18.0], [45.0, 5.0, 3.0]], site));
    assert!(length(&found.flight) < 70.0, "{:?}", found.flight);
}

#[test]
fn each_goal_that_cannot_be_reached_is_named_with_its_cause_and_the_nearest_place_that_can() {
    let yard = block([60.0, 0.0], [12.0, 12.0], None).with_hole([
        [56.0, -4.0],
        [64.0, -4.0],
        [64.0, 4.0],
        [56.0, 4.0],
    ]);
    let site = Site::new([house().obstacles()[0].clone(), yard.unwrap()]).unwrap();
    let goals =
        [[0.0, 0.0, 4.0], [16.5, 0.0, 4.0], [30.0, 12.0, 27.0], [40.0, 0.0, 4.0], [60.0, 0.0, 4.0]];
    let case = through(&goals, site);
    let Err(error @ RouteError::Unreachable(_)) = route(&case.flight(), &case.options) else {
        panic!()
    };
    let RouteError::Unreachable(missed) = &error else { unreachable!() };
    let expected = [(1, "\"house\"", 0.8), (2, "1.60 m too short", 1.6), (4, "no way there", 6.3)];
    assert_eq!(missed.len(), 3, "{error}");
    for (goal, (index, words, least)) in missed.iter().zip(expected) {
        assert!(
            goal.index == index
                && goal.cause.contains(words)
                && (least..least + 0.5).contains(&goal.distance()),
            "{error}"
        );
    }
    let message = error.to_string();
    let advised: f64 = message.rsplit(' ').next().unwrap().trim_end_matches('`').parse().unwrap();
    assert_eq!(&routed(&case.with(|options| options.goal_tolerance = advised)).moved, missed);
}

#[test]
fn a_refusal_says_how_many_metres_a_route_adds_only_if_there_is_one() {
    let adds = |case: &Case| match plan(&case.flight(), &case.options) {
        Err(error @ PlanError::Blocked { route_adds, .. }) => {
            assert_eq!(error.to_string().contains("pursuer route"), route_adds.is_some());
            route_adds
        }
        other => panic!("{other:?}"),
    };
    let case = through(&[[0.0, 0.0, 4.0], [40.0, 0.0, 4.0]], house());
    assert!((adds(&case).unwrap() - (length(&routed(&case).flight) - 40.0)).abs() < 1e-9);
    assert_eq!(adds(&through(&[[0.0, 0.0, 4.0], [20.0, 0.0, 4.0]], house())), None);
}

#[test]
fn legs_between_goals_that_are_moved_into_reach_stay_straight() {
    let square = [[0.0, 0.0, 4.0], [0.0, 20.0, 8.0], [20.0, 20.0, 8.0], [20.0, 40.0, 8.0]];
    let case = through(&square, Site::default())
        .with(|options| (options.tether_length, options.goal_tolerance) = (7.0, 2.0));
    let found = routed(&case);
    assert_eq!((found.moved.len(), found.flight.rows().len()), (3, 4));
}
