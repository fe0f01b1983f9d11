//! On a site, a robot that is under way is planned from where it is.

use nalgebra::Vector2;

use crate::model::departure::Departure;
use crate::model::flight::Vertex;
use crate::model::options::Objective;
use crate::model::problem::Problem;
use crate::model::schedule::state_at;
use crate::planning::solve::Planner;
use crate::{Flight, Ground, Options};

fn example(ground: Ground) -> (Flight, Options) {
    let row = |line: &str| crate::model::options::list::<4>(line).unwrap();
    let rows = include_str!("../../../examples/building.csv").lines().skip(1).map(row);
    let site = serde_json::from_str(include_str!("../../../examples/building-site.json")).unwrap();
    let limits = Options { max_speed: Some(2.0), max_accel: Some(0.8), ..Options::new(30.0) };
    (Flight::new(rows).unwrap(), Options { site, ground, anchor_height: 0.4, ..limits })
}

/// Plans with room to spare, and again without it from a little beside that schedule.
fn assert_replans(flight: &Flight, options: &Options, times: impl Iterator<Item = f64>) {
    let roomy = Options { margin: 0.3, clearance: 0.5, robot_radius: 0.7, ..options.clone() };
    let first = crate::plan(flight, &Options { objective: Objective::Speed, ..roomy }).unwrap();
    for t in times {
        let robot = state_at(&first.waypoints, t);
        let start = robot.position() + Vector2::new(t.cos(), t.sin()) * 0.1;
        let now = Vertex { t, position: flight.position_at(t) };
        let rest = [&[now], &flight.vertices()[flight.after(t)..]].concat();
        let options = Options { start: Some(start.into()), ..options.clone() };
        let departure = Departure { velocity: robot.velocity(), direction: None };
        let schedule = Planner { departure, ..Planner::default() }
            .solve(&Flight::from_vertices(rest).unwrap(), &Problem::new(&options).unwrap())
            .unwrap_or_else(|error| panic!("at {t} s: {error}"));
        let sets_off = schedule.waypoints[0];
        assert!((sets_off.position() - start).norm() <= 0.61, "at {t} s");
        assert!((sets_off.velocity() - robot.velocity()).norm() <= 0.3, "at {t} s");
        assert!(
            options.objective == Objective::Slack || schedule.speed <= 1.1 * first.speed,
            "at {t} s"
        );
    }
}

#[test]
fn a_moving_robot_beside_the_roads_middle_is_planned_from_where_it_is() {
    let (flight, options) = example(Ground::Road);
    assert_replans(&flight, &options, (1..30).map(|step| f64::from(step) * 7.7));
}

#[test]
fn a_moving_robot_among_obstacles_is_planned_from_where_it_is() {
    let (flight, options) = example(Ground::Plane);
    assert_replans(&flight, &options, [60.5, 121.0, 170.3].into_iter());
}

#[test]
fn a_moving_robot_is_planned_for_slack() {
    let (flight, options) = example(Ground::Road);
    assert_replans(
        &flight,
        &Options { objective: Objective::Slack, ..options },
        [170.3].into_iter(),
    );
}
