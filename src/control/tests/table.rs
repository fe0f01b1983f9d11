//! Each thing that a watched drone or its robot may do, and the answer that the manual promises.

use super::HUSKY;
use super::scene::Scene;
use crate::control::course::{DriveMode, Reason};
use crate::control::machine::Event;
use crate::control::plan::Plan;
use crate::control::settings::{DroneSettings, PlannerSettings};
use crate::control::simulation::closed_loop::ClosedLoop;
use crate::control::simulation::drone::Habits;
use crate::control::status::Level;
use crate::model::schedule::Effort;
use crate::scale::scaled;
use crate::{Flight, Ground, Options, Profile};

const GROUNDS: [Ground; 2] = [Ground::Line, Ground::Plane];
const OBEYS: DroneSettings = DroneSettings { uav_obeys: true, ..DroneSettings::DEFAULT };

fn flight(rows: &[[f64; 4]]) -> Flight {
    Flight::new(rows.iter().copied()).unwrap()
}

/// Up to 4 m, then 40 m out and back at 1 m/s, twice. The robot needs about 0.8 m/s.
fn shuttle() -> Flight {
    let passes =
        (0..5).map(|pass| [4.0 + 40.0 * f64::from(pass), f64::from(pass % 2) * 40.0, 0.0, 4.0]);
    Flight::new([[0.0; 4]].into_iter().chain(passes)).unwrap()
}

fn options(ground: Ground) -> Options {
    Options { ground, margin: 1.0, ..super::husky(9.0, Profile::Variable) }
}

fn scene(options: Options, drone: DroneSettings, flown: &Flight, habits: Habits) -> Scene {
    Scene::new(PlannerSettings { drone, ..PlannerSettings::new(options) }, HUSKY, flown, habits, 0)
}

fn gusty() -> Habits {
    Habits { gust: 0.15, ..Habits::default() }
}

#[test]
fn the_robot_waits_for_a_drone_that_has_not_taken_off() {
    let mut scene = scene(
        options(Ground::Line),
        DroneSettings::DEFAULT,
        &shuttle(),
        Habits { uav_delay: 60.0, ..gusty() },
    );
    scene.plan(&shuttle()).until(59.0);
    assert!(scene.distance < 0.05, "{}", scene.distance);
    scene.finish().holds().says(Level::Ok, "finished its plan");
}

#[test]
fn a_drone_that_the_robot_can_follow_is_not_held_back() {
    for (ground, uav_pace) in GROUNDS.into_iter().flat_map(|ground| [(ground, 1.0), (ground, 0.7)])
    {
        let mut scene =
            scene(options(ground), OBEYS, &shuttle(), Habits { uav_pace, ..Habits::default() });
        scene.plan(&shuttle()).finish().holds();
        assert!(scene.over_limit <= 0.0, "{ground:?} at {uav_pace}: {}", scene.over_limit);
    }
}

#[test]
fn with_the_whole_flight_in_reach_there_is_no_limit() {
    let mut scene =
        scene(Options { tether_length: 60.0, ..options(Ground::Line) }, OBEYS, &shuttle(), gusty());
    assert_eq!(scene.plan(&shuttle()).until(30.0).limit(), f64::INFINITY);
}

#[test]
fn a_drone_far_ahead_of_its_plan_is_slowed_to_what_the_robot_can_follow() {
    for ground in GROUNDS {
        let mut scene =
            scene(options(ground), OBEYS, &shuttle(), Habits { uav_pace: 2.5, ..gusty() });
        scene.plan(&shuttle()).finish().holds();
        assert!(scene.rig.world.t < shuttle().duration(), "{}", scene.rig.world.t);
    }
}

#[test]
fn every_schedule_that_is_sent_keeps_the_robots_limits() {
    for ground in GROUNDS {
        let habits = Habits { uav_pace: 1.3, uav_pause: Some([30.0, 10.0]), ..gusty() };
        let mut scene = scene(options(ground), OBEYS, &shuttle(), habits);
        scene.plan(&shuttle()).until(0.0);
        let endless = Options { tether_length: 1e4, ..options(ground) };
        while scene.drone().time_since_end() < 5.0 {
            scene.tick();
            let waypoints = &scene.rig.schedule.waypoints;
            let checked = crate::verifier::examine(
                &flight(&[[0.0; 4]]),
                waypoints,
                &crate::model::problem::Problem::new(&endless).unwrap(),
                waypoints[0].velocity(),
            );
            assert!(checked.is_ok(), "{:?} in {waypoints:#?}", checked.err());
        }
    }
}

#[test]
fn a_drone_that_leaves_its_path_is_escorted_and_rejoins_its_plan() {
    let detour = flight(&[
        [0.0; 4],
        [4.0, 0.0, 0.0, 4.0],
        [24.0, 20.0, 0.0, 4.0],
        [49.0, 20.0, 15.0, 4.0],
        [74.0, 22.0, 0.0, 4.0],
        [94.0, 40.0, 0.0, 4.0],
        [134.0, 0.0, 0.0, 4.0],
    ]);
    let mut scene = scene(options(Ground::Plane), DroneSettings::DEFAULT, &detour, gusty());
    scene.plan(&shuttle()).until(45.0).says(Level::Warn, "off its path").until(90.0);
    assert_eq!(scene.rig.machine.mode(), Some(DriveMode::Following));
    assert!((scene.rig.machine.course().unwrap().progress.pace().t - 40.4).abs() < 1.0);
    scene.finish().holds();
}

#[test]
fn a_drone_in_mid_flight_is_found_on_the_right_pass() {
    // At 75 s and at 155 s it is at the same place, flying the same way; at 13 s, the other way.
    for (now, uav_delay) in [(75.0, 0.0), (155.0, 0.0), (75.0, 20.0), (93.0, 20.0), (13.0, 0.0)] {
        let start = shuttle().position_at(now).xy();
        let options = Options { start: Some(start.into()), ..options(Ground::Line) };
        let mut scene = scene(
            options,
            DroneSettings::DEFAULT,
            &shuttle(),
            Habits { uav_delay: -now - 3.0, ..gusty() },
        );
        let stamp = ClosedLoop::time(-now - uav_delay);
        scene.rig.tell(Event::Plan(Ok(Some(Plan::timed(&shuttle(), "map", Some(stamp))))));
        scene.until(0.0);
        let progress = scene.rig.machine.course().unwrap().progress.pace().t;
        assert!((progress - now - 3.0).abs() < 1.0, "{progress} for {now}, {uav_delay} late");
        scene.finish().holds();
    }
}

#[test]
fn a_drone_that_waits_just_short_of_a_turn_does_not_slip_to_the_next_pass() {
    for seed in 0..20 {
        let habits = Habits { uav_pause: Some([42.0, 60.0]), ..gusty() };
        let mut scene = Scene::new(
            PlannerSettings::new(options(Ground::Line)),
            HUSKY,
            &shuttle(),
            habits,
            seed,
        );
        scene.plan(&shuttle()).until(100.0);
        assert!(scene.rig.machine.course().unwrap().progress.pace().t < 44.0, "seed {seed}");
    }
}

#[test]
fn of_an_impossible_plan_the_robot_drives_what_it_can_and_the_drone_is_held() {
    let too_high =
        flight(&[[0.0; 4], [4.0, 0.0, 0.0, 4.0], [44.0, 40.0, 0.0, 4.0], [64.0, 40.0, 0.0, 14.0]]);
    for ground in GROUNDS {
        let mut scene = scene(options(ground), OBEYS, &too_high, Habits::default());
        scene.plan(&shuttle()).until(15.0).plan(&too_high).until(20.0);
        scene
            .says(Level::Error, "reach at t = 52.00 s")
            .says(Level::Error, "the part that is possible");
        scene.until(44.0);
        assert!(scene.over_limit < 0.0 && scene.drone().position().x > 39.9);
        assert_eq!(scene.until(80.0).holds().says(Level::Error, "escorting").limit(), 0.0);
    }
}

#[test]
fn a_plan_that_is_only_too_fast_is_driven_as_fast_as_the_robot_can() {
    let hasty =
        flight(&[[0.0; 4], [4.0, 0.0, 0.0, 4.0], [34.0, 45.0, 0.0, 4.0], [64.0, 0.0, 0.0, 4.0]]);
    let slow = Habits { uav_pace: 0.7, ..Habits::default() };
    for ground in GROUNDS {
        for (drone, habits) in [(DroneSettings::DEFAULT, slow), (OBEYS, Habits::default())] {
            let mut scene = scene(options(ground), drone, &hasty, habits);
            scene.plan(&hasty).until(10.0).says(Level::Error, "as fast as the robot can");
            let fastest = Effort::of(&scene.rig.schedule.waypoints).speed;
            assert!(fastest <= 0.9 + 1e-6, "{fastest}");
            scene.finish().holds();
        }
    }
}

#[test]
fn a_drone_whose_plan_is_invalid_or_cancelled_is_escorted_until_it_lands() {
    let flown = flight(&[
        [0.0; 4],
        [4.0, 0.0, 0.0, 4.0],
        [54.0, 40.0, 0.0, 4.0],
        [84.0, 20.0, 0.0, 4.0],
        [92.0, 20.0, 0.0, 0.0],
    ]);
    for ground in GROUNDS {
        for (message, level) in
            [(Ok(None), Level::Ok), (Err("pose 3 is not finite".into()), Level::Error)]
        {
            let mut scene = scene(options(ground), DroneSettings::DEFAULT, &flown, gusty());
            scene.plan(&shuttle()).until(15.0).rig.tell(Event::Plan(message));
            scene.until(20.0).says(level, "escorting").finish().holds();
            assert!(
                scene.rig.schedule.waypoints.is_empty() && scene.distance < 55.0,
                "{}",
                scene.distance
            );
        }
    }
}

#[test]
fn a_drone_that_never_had_a_plan_is_escorted_only_on_request() {
    let square = [[0.0, 0.0], [0.0, 25.0], [25.0, 25.0], [25.0, 0.0], [0.0, 0.0]];
    let flown = Flight::at_speed(square.map(|[x, y]| [x, y, 4.0]), 0.8).unwrap();
    for ground in GROUNDS {
        let mut escorted = scene(
            options(ground),
            DroneSettings { escort: true, ..DroneSettings::DEFAULT },
            &flown,
            gusty(),
        );
        escorted.until(2.0);
        assert!(escorted.distance < 0.05, "it stands while there is room");
        assert_eq!(
            escorted.finish().holds().rig.machine.mode(),
            Some(DriveMode::Escorting(Reason::NoPlan))
        );
        assert!(escorted.distance < 100.0, "{}", escorted.distance);

        let mut left = scene(options(ground), OBEYS, &flown, gusty());
        assert_eq!((left.until(40.0).holds().limit(), left.distance), (0.0, 0.0));
    }
}

#[test]
fn the_escort_keeps_to_its_track_and_the_drone_is_held_at_the_end() {
    let flown = flight(&[[0.0, 0.0, 1.0, 4.0], [60.0, 45.0, 3.0, 4.0]]);
    let options = Options {
        track: Some([-5.0, 0.0, 20.0, 0.0]),
        start: Some([0.0; 2]),
        ..options(Ground::Line)
    };
    let mut scene =
        scene(options, DroneSettings { escort: true, ..OBEYS }, &flown, Habits::default());
    let robot = scene.until(70.0).holds().rig.world.robot.position;
    assert!(
        (robot.x - 20.0).abs() < 0.15 && robot.y.abs() < 0.1 && scene.limit() == 0.0,
        "{robot}"
    );
}

#[test]
fn when_the_drone_is_not_seen_its_limit_is_zero_and_the_tether_holds() {
    for (ground, drone) in
        GROUNDS.into_iter().flat_map(|ground| [(ground, OBEYS), (ground, DroneSettings::DEFAULT)])
    {
        for from in [15.0, 30.0, 40.0, 70.0] {
            let mut scene = scene(options(ground), drone.clone(), &shuttle(), Habits::default());
            scene.plan(&shuttle()).until(from).seen = false;
            assert_eq!(scene.until(from + 0.7).says(Level::Error, "no longer seen").limit(), 0.0);
            scene.until(from + 10.0);
            assert!(!drone.uav_obeys || scene.rig.world.robot.velocity.norm() < 0.02);
            scene.seen = true;
            scene.finish().holds().says(Level::Ok, "finished");
        }
    }
}

#[test]
fn when_the_robot_is_stuck_or_not_seen_the_drone_is_held_and_then_flies_on() {
    for (ground, stuck) in GROUNDS.into_iter().flat_map(|ground| [(ground, true), (ground, false)])
    {
        // Every 6 s of the flight, or less often in a quick run.
        for from in (5..85).step_by(84 / scaled(14).min(14) as usize).map(f64::from) {
            let options = Options { tether_length: 9.5, margin: 1.5, ..options(ground) };
            let mut scene = scene(options, OBEYS, &shuttle(), Habits::default());
            let rig = &mut scene.plan(&shuttle()).until(from).rig;
            (rig.follows, rig.reports) = (!stuck, stuck);
            let rig = &mut scene.until(from + 20.0).holds().rig;
            (rig.follows, rig.reports) = (true, true);
            scene.finish().holds();
        }
    }
}

#[test]
fn a_plan_with_no_clock_is_flown_from_when_the_drone_sets_off() {
    let mut scene = scene(
        options(Ground::Line),
        DroneSettings::DEFAULT,
        &shuttle(),
        Habits { uav_delay: 300.0, ..gusty() },
    );
    scene.rig.tell(Event::Plan(Ok(Some(Plan::timed(&shuttle(), "", None)))));
    scene.seen = false;
    assert!(
        scene.until(10.0).says(Level::Ok, "waits for the drone").rig.schedule.waypoints.is_empty()
    );
    scene.seen = true;
    assert!(scene.until(299.0).rig.world.robot.position.coords.norm() < 0.1);
    scene.finish().holds();
}

#[test]
fn the_closed_loop_keeps_a_sagging_or_steep_tether_off_the_ground() {
    let low = flight(&[
        [0.0; 4],
        [6.0, 0.0, 0.0, 5.0],
        [66.0, 50.0, 2.0, 3.0],
        [126.0, 0.0, 0.0, 5.0],
        [140.0, 0.0, 0.0, 0.0],
    ]);
    for ground in GROUNDS {
        let long = Options { tether_length: 30.0, ..options(ground) };
        let sagging =
            Options { tether_mass: Some(0.016), winch_tension: Some(5.0), ..long.clone() };
        for options in [sagging, Options { min_elevation: 20.0, ..long }] {
            for habits in [
                Habits { uav_delay: 25.0, ..gusty() },
                Habits { uav_pause: Some([50.0, 20.0]), ..gusty() },
            ] {
                let mut scene = scene(options.clone(), DroneSettings::DEFAULT, &low, habits);
                assert!(scene.plan(&low).finish().holds().rig.world.record.lift.value < 2.0);
            }
            let mut escorted =
                scene(options.clone(), DroneSettings { escort: true, ..OBEYS }, &low, gusty());
            escorted.finish().holds();
            let mut by_the_clock = scene(options, DroneSettings::DEFAULT, &low, Habits::default());
            by_the_clock.seen = false;
            by_the_clock.plan(&low).finish().holds();
        }
    }
}
