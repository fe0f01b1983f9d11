//! The closed loop on a road and among obstacles.

use super::HUSKY;
use super::scene::Scene;
use crate::control::settings::{DroneSettings, PlannerSettings};
use crate::control::simulation::drone::Habits;
use crate::control::status::Level;
use crate::formats::{Hints, read_path};
use crate::{Flight, Ground, Obstacle, Options, Profile, Site};

const OBEYS: DroneSettings = DroneSettings { uav_obeys: true, ..DroneSettings::DEFAULT };

/// The example of a building that is inspected from a road.
fn building(ground: Ground) -> (Flight, Options) {
    let example = |name: &str| format!("{}/examples/{name}", env!("CARGO_MANIFEST_DIR"));
    let flight = read_path(example("building.csv").as_ref(), &Hints::default()).unwrap().flight;
    let site =
        serde_json::from_str(&std::fs::read_to_string(example("building-site.json")).unwrap());
    let options = Options {
        ground,
        site: site.unwrap(),
        margin: 1.0,
        anchor_height: 0.4,
        ..super::husky(30.0, Profile::Variable)
    };
    (flight, options)
}

fn scene(options: Options, drone: DroneSettings, flown: &Flight, habits: Habits) -> Scene {
    Scene::new(PlannerSettings { drone, ..PlannerSettings::new(options) }, HUSKY, flown, habits, 0)
}

/// Plays on until the drone has finished, or until `t`. It holds the robot to its road, and both to
/// their gaps.
#[track_caller]
fn assert_clear_until(t: f64, scene: &mut Scene) {
    let mut off_road = 0.0_f64;
    while scene.drone().time_since_end() < 5.0 && scene.rig.world.t < t {
        scene.tick();
        let robot = scene.rig.world.robot.position;
        off_road = off_road.max(
            scene
                .options
                .road()
                .map_or(0.0, |road| (road.point(road.nearest(robot)) - robot).norm()),
        );
    }
    let (record, options) = (scene.holds().rig.world.record, &scene.options);
    println!(
        "slack {:.2} m, gaps {:.2} and {:.2} m, {off_road:.2} m off the road's middle",
        record.slack.value, record.tether_gap.value, record.robot_gap.value
    );
    assert!(
        record.tether_gap.value >= options.clearance
            && record.robot_gap.value >= options.robot_radius,
        "{record:?}"
    );
    assert!(off_road <= options.road_width / 2.0, "{off_road}");
}

#[track_caller]
fn assert_finishes_clear(scene: &mut Scene) {
    assert_clear_until(500.0, scene);
    assert!(
        scene.drone().time_since_end() > 0.0,
        "it does not finish: {:?}",
        scene.rig.machine.status()
    );
}

#[test]
fn a_late_drone_keeps_the_tether_and_both_gaps_round_the_building() {
    for ground in [Ground::Road, Ground::Plane] {
        let (flight, options) = building(ground);
        let late = Habits { uav_delay: 25.0, ..Habits::default() };
        for habits in
            [late, Habits { uav_pace: 0.7, uav_pause: Some([95.0, 20.0]), gust: 0.05, ..late }]
        {
            assert_finishes_clear(
                scene(options.clone(), DroneSettings::DEFAULT, &flight, habits).plan(&flight),
            );
        }
    }
}

#[test]
fn a_drone_is_held_before_its_tether_meets_the_building_while_the_robot_is_stuck() {
    for ground in [Ground::Road, Ground::Plane] {
        let (flight, options) = building(ground);
        let mut scene = scene(options, OBEYS, &flight, Habits::default());
        scene.plan(&flight).until(50.0).rig.follows = false;
        assert_eq!(scene.until(90.0).says(Level::Warn, "not keeping up").limit(), 0.0);
        scene.rig.follows = true;
        assert_finishes_clear(&mut scene);
    }
}

#[test]
fn a_planner_that_stalls_finds_the_robot_further_along_its_schedule() {
    let (flight, options) = building(Ground::Road);
    let mut scene = scene(options, OBEYS, &flight, Habits::default());
    scene.plan(&flight);
    for t in [20.0, 40.0] {
        assert_clear_until(t, &mut scene);
        scene.rig.stalls = true;
        assert_clear_until(t + 1.5, &mut scene);
        scene.rig.stalls = false;
        assert_clear_until(t + 4.0, &mut scene);
        scene.says(Level::Ok, "keeping pace");
    }
    assert_eq!(scene.rig.solves, 1);
}

#[test]
fn the_escort_keeps_both_gaps_round_the_building() {
    for ground in [Ground::Road, Ground::Plane] {
        let (flight, options) = building(ground);
        let habits = Habits { uav_pace: 0.6, ..Habits::default() };
        let mut scene = scene(options, DroneSettings { escort: true, ..OBEYS }, &flight, habits);
        // By then the drone is round three of the building's corners.
        assert_clear_until(280.0, &mut scene);
        assert!(scene.drone().time_since_end() > -60.0, "{:?}", scene.rig.machine.status());
    }
}

#[test]
fn the_escort_stops_short_of_what_stands_on_its_track() {
    let crate_on_the_track =
        Obstacle::new([[15.0, -1.0], [16.0, -1.0], [16.0, 1.0], [15.0, 1.0]]).unwrap();
    let site = Site::new([crate_on_the_track.with_heights(0.0, Some(0.2)).unwrap()]).unwrap();
    let options = Options {
        site: Some(site),
        track: Some([0.0, 0.0, 50.0, 0.0]),
        anchor_height: 0.5,
        margin: 1.0,
        ..super::husky(9.0, Profile::Variable)
    };
    let flown = Flight::new([[0.0, 0.0, 0.0, 4.0], [60.0, 45.0, 0.0, 4.0]]).unwrap();
    let mut scene =
        scene(options, DroneSettings { escort: true, ..OBEYS }, &flown, Habits::default());
    let record = scene.until(80.0).holds().rig.world.record;
    assert!(
        record.robot_gap.value >= 0.5 && scene.distance > 10.0 && scene.limit() == 0.0,
        "{record:?}"
    );
}

#[test]
fn a_robot_that_is_not_on_its_road_stands() {
    let (flight, options) = building(Ground::Road);
    let options = Options { start: Some([-2.0, -15.0]), ..options };
    let mut scene =
        scene(options, DroneSettings { escort: true, ..OBEYS }, &flight, Habits::default());
    assert_eq!(scene.until(30.0).says(Level::Error, "not on its track or road").distance, 0.0);
}
