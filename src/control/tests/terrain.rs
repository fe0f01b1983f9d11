//! The closed loop on terrain. The true ground is smooth, and the planner has a coarse grid of it.

use nalgebra::Point2;

use super::HUSKY;
use super::scene::Scene;
use crate::control::settings::{DroneSettings, PlannerSettings};
use crate::control::simulation::drone::Habits;
use crate::{Flight, Ground, Options, Profile, Road, Site, Terrain};

const OBEYS: DroneSettings = DroneSettings { uav_obeys: true, ..DroneSettings::DEFAULT };

/// It falls by 15 % towards +x, and has a knoll that is too steep to drive on.
fn ground(place: Point2<f64>) -> f64 {
    -0.15 * place.x + 2.5 * (-(place - Point2::new(45.0, 9.0)).norm_squared() / 16.0).exp()
}

fn site(cell: f64) -> Site {
    let along = |from: f64, to: f64| {
        (0..=((to - from) / cell) as u32).map(move |i| from + f64::from(i) * cell)
    };
    let rows = along(-40.0, 40.0)
        .map(|y| along(-40.0, 140.0).map(move |x| Some(ground(Point2::new(x, y)))));
    let road = Road::new([[-10.0, 0.0], [50.0, 0.0], [110.0, 3.0]]).unwrap();
    Site::default().with_terrain(Terrain::new([-40.0, -40.0], cell, rows).unwrap()).with_road(road)
}

/// The drone takes off, flies down the slope behind the knoll and back up, and lands.
fn sortie() -> Flight {
    let places = [
        [0.0, 0.0, 0.6],
        [0.0, 0.0, 9.0],
        [30.0, 13.0, 9.0],
        [90.0, 13.0, 11.0],
        [20.0, -2.0, 8.0],
        [20.0, -2.0, 0.1],
    ];
    Flight::at_speed(places.map(|[x, y, up]| [x, y, up + ground(Point2::new(x, y))]), 0.8).unwrap()
}

fn scene(ground: Ground, drone: DroneSettings, habits: Habits) -> Scene {
    let options = Options {
        ground,
        site: Some(site(1.0)),
        margin: 1.0,
        anchor_height: 0.6,
        track: (ground == Ground::Line).then_some([-10.0, 0.0, 110.0, 0.0]),
        ..super::husky(22.0, Profile::Variable)
    };
    let mut scene = Scene::new(
        PlannerSettings { drone, ..PlannerSettings::new(options) },
        HUSKY,
        &sortie(),
        habits,
        0,
    );
    scene.options.site = Some(site(0.25));
    scene
}

/// Plays the flight out, and holds what the planner publishes to the true ground.
#[track_caller]
fn assert_finishes(scene: &mut Scene) {
    while scene.drone().time_since_end() < 3.0 {
        scene.tick();
        let (robot, drone) = (scene.rig.world.robot.position, scene.drone().position());
        assert!(
            scene.rig.world.t < 900.0,
            "it stops at {robot} and {drone}: {:?}",
            scene.rig.machine.status()
        );
        let length = (drone.xy() - robot).norm().hypot(drone.z - ground(robot) - 0.6);
        assert!(
            length <= 22.0
                && scene
                    .rig
                    .telemetry
                    .slack
                    .is_none_or(|slack| (22.0 - length - slack).abs() < 0.4)
        );
        assert!(
            scene.rig.schedule.waypoints.iter().all(|w| (w.z - ground(w.position())).abs() < 0.05)
        );
    }
    let record = scene.holds().rig.world.record;
    assert!(scene.rig.solves == 0 || scene.rig.machine.status().state != "refused");
    println!(
        "slack {:.2} m, {:.2} m above the ground",
        record.slack.value, record.tether_gap.value
    );
    assert!(record.tether_gap.value >= 0.15 && scene.distance > 60.0, "{record:?}");
}

#[test]
fn a_late_drone_keeps_the_tether_on_a_slope_of_15_percent() {
    for ground in [Ground::Line, Ground::Road, Ground::Plane] {
        let late = Habits { uav_delay: 25.0, uav_pace: 0.8, ..Habits::default() };
        assert_finishes(scene(ground, DroneSettings::DEFAULT, late).plan(&sortie()));
    }
}

#[test]
fn a_drone_is_held_on_the_slope_while_the_robot_is_stuck() {
    let mut scene = scene(Ground::Plane, OBEYS, Habits::default());
    scene.plan(&sortie()).until(45.0).rig.follows = false;
    assert_eq!(scene.until(110.0).holds().limit(), 0.0);
    scene.rig.follows = true;
    assert_finishes(&mut scene);
}

#[test]
fn the_escort_keeps_the_tether_on_the_slope() {
    for ground in [Ground::Road, Ground::Plane] {
        assert_finishes(&mut scene(
            ground,
            DroneSettings { escort: true, ..OBEYS },
            Habits::default(),
        ));
    }
}
