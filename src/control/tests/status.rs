//! The status says what is really going on.

use std::sync::Arc;

use nalgebra::{Isometry3, Point3};

use super::scene::Scene;
use super::{HUSKY, husky};
use crate::control::fix::Fix;
use crate::control::frames::FrameLink;
use crate::control::machine::{Event, SiteNews};
use crate::control::settings::{DroneSettings, PlannerSettings};
use crate::control::simulation::closed_loop::ClosedLoop;
use crate::control::simulation::drone::Habits;
use crate::control::site_job::Map;
use crate::control::status::Level;
use crate::{Flight, Ground, Options, Profile};

fn eastwards() -> (Flight, Scene) {
    let flight = Flight::new([[0.0; 4], [4.0, 0.0, 0.0, 4.0], [64.0, 48.0, 0.0, 4.0]]).unwrap();
    let options = Options { ground: Ground::Plane, margin: 1.5, ..husky(9.5, Profile::Variable) };
    let drone = DroneSettings { uav_obeys: true, ..DroneSettings::DEFAULT };
    let habits = Habits { gust: 0.1, ..Habits::default() };
    let scene = Scene::new(
        PlannerSettings { drone, ..PlannerSettings::new(options) },
        HUSKY,
        &flight,
        habits,
        0,
    );
    (flight, scene)
}

fn figure(scene: &Scene, name: &str) -> String {
    scene.rig.machine.figures().into_iter().find(|(key, _)| *key == name).unwrap().1
}

#[test]
fn each_kind_of_bad_pose_is_counted_and_named_at_once_and_leaves_the_limit_alone() {
    let (flight, mut scene) = eastwards();
    scene.plan(&flight);
    let faults = [
        ("map", 0.0, None, "not finite"),
        ("map", -5.0, Some(0.0), "stale"),
        ("map", -0.3, Some(0.0), "older than the one before"),
        ("elsewhere", 0.0, Some(0.0), "in frame \"elsewhere\""),
        ("map", 0.0, Some(8.0), "jumped"),
    ];
    for (count, (frame, age, aside, words)) in (1..).zip(faults) {
        scene.until(10.0 + 5.0 * f64::from(count) + 0.03).says(Level::Ok, "keeping pace");
        let (at, limit) = (scene.drone().position(), scene.limit());
        let state = aside.map(|aside| Point3::new(at.x, at.y + aside, at.z));
        let stamp = ClosedLoop::time(scene.rig.world.t + age);
        scene.rig.tell(Event::Drone(Fix { frame: frame.into(), stamp, state }));
        scene.tick();
        scene.says(Level::Warn, words);
        assert!(
            figure(&scene, "rejected_poses") == count.to_string()
                && figure(&scene, "last_rejection").contains(words)
        );
        (0..10).for_each(|_| scene.tick());
        assert!((scene.says(Level::Warn, words).limit() / limit - 1.0).abs() < 0.1, "{words}");
    }
}

#[test]
fn the_status_is_a_warning_for_as_long_as_the_drone_is_held_for_the_robot() {
    let (flight, mut scene) = eastwards();
    scene.plan(&flight).until(20.0).rig.follows = false;
    while scene.limit() > 0.0 {
        scene.tick();
        assert!(scene.rig.world.t < 30.0);
    }
    while scene.rig.world.t < 90.0 {
        scene.tick();
        scene.says(Level::Warn, "told to hold");
    }
    scene.rig.follows = true;
    scene.finish().holds().says(Level::Ok, "finished");
}

#[test]
fn until_the_first_map_has_its_transform_the_robot_stands_and_the_drone_is_held() {
    let (flight, mut scene) = eastwards();
    let origin = Isometry3::translation(-20.0, -20.0, 0.0);
    let map = Map {
        frame: "survey".into(),
        cells: vec![0; 90 * 40],
        width: 90,
        height: 40,
        resolution: 1.0,
        origin,
    };
    scene.rig.tell(Event::Site(SiteNews::Map(Ok(Some(Arc::new(map))), 0)));
    scene
        .plan(&flight)
        .until(30.0)
        .says(Level::Error, "until the site is known")
        .says(Level::Error, "\"survey\"");
    assert!(scene.distance == 0.0 && scene.rig.holds.len() == 1 && scene.limit() == 0.0);
    assert!(scene.drone().progress() < 0.5);

    let link = FrameLink {
        parent: "map".into(),
        child: "survey".into(),
        stamp: None,
        pose: Isometry3::identity(),
    };
    scene.rig.tell(Event::Transforms(vec![link]));
    scene.finish().holds().says(Level::Ok, "finished");
}

#[test]
fn the_autopilots_word_that_it_has_left_the_plan_starts_the_escort() {
    let (flight, mut scene) = eastwards();
    scene.plan(&flight).until(20.0).rig.tell(Event::Target(f64::NAN));
    scene.until(20.3).says(Level::Warn, "off its path").rig.tell(Event::Target(64.0));
    scene.until(20.6).says(Level::Ok, "keeping pace").finish().holds();
}
