//! The robot and the drone change speed little.

use super::scene::Scene;
use super::{HUSKY, husky};
use crate::control::robot::Chassis;
use crate::control::settings::{DroneSettings, PlannerSettings};
use crate::control::simulation::drone::Habits;
use crate::model::schedule::state_at;
use crate::{Flight, Ground, Options, Profile, plan, retime};

/// A leg, a shuttle on one line, and a survey with a hover, each at this speed.
fn flights(speed: f64) -> [(Flight, Ground); 3] {
    let timed = |points: &[[f64; 2]]| {
        let level = points.iter().map(|&[x, y]| [x, y, 6.0]);
        Flight::at_speed([[0.0; 3], [0.0, 0.0, 6.0]].into_iter().chain(level), speed).unwrap()
    };
    let survey =
        timed(&[[50.0, 0.0], [50.0, 12.0], [0.0, 12.0], [0.0, 24.0], [50.0, 24.0], [0.0, 0.0]]);
    let corner = survey.rows().nth(4).unwrap();
    let delayed = survey.rows().skip(4).map(|[t, x, y, z]| [t + 5.0, x, y, z]);
    let survey = Flight::new(survey.rows().take(4).chain([corner]).chain(delayed)).unwrap();
    [
        (timed(&[[70.0, 0.0]]), Ground::Line),
        (timed(&[[45.0, 0.0], [0.0, 0.0], [45.0, 0.0], [0.0, 0.0]]), Ground::Line),
        (survey, Ground::Plane),
    ]
}

#[test]
fn behind_a_drone_that_pauses_the_base_changes_speed_at_most_twice_as_much_as_its_schedule_and_one_stop()
 {
    for ((flight, ground), gust) in
        flights(1.0).into_iter().flat_map(|case| [(case.clone(), 0.0), (case, 0.15)])
    {
        let options = Options {
            ground,
            margin: 1.0,
            start: Some([0.0; 2]),
            ..husky(13.0, Profile::Variable)
        };
        let schedule = plan(&flight, &options).unwrap();
        let speed =
            |tick: u32| state_at(&schedule.waypoints, f64::from(tick) * 0.02).velocity().norm();
        let asked: f64 = (0..(schedule.duration / 0.02) as u32 + 1)
            .map(|tick| (speed(tick + 1) - speed(tick)).abs())
            .sum();
        for share in [0.2, 0.45, 0.8] {
            let pause = flight.duration() * share;
            let habits = Habits { uav_pause: Some([pause, 15.0]), gust, ..Habits::default() };
            let mut scene =
                Scene::new(PlannerSettings::new(options.clone()), HUSKY, &flight, habits, 0);
            scene.plan(&flight);
            let (mut changes, mut last) = (0.0, 0.0);
            while scene.drone().time_since_end() < 3.0 {
                scene.tick();
                let speed = scene.rig.world.robot.velocity.norm();
                changes += (speed - std::mem::replace(&mut last, speed)).abs();
            }
            let ratio = changes / (asked + 2.0 * schedule.speed);
            println!("{ground:?}, gust {gust}, pause at {pause:.0} s: {ratio:.2} times");
            assert!(ratio <= 2.0, "{ground:?}, gust {gust}, pause at {pause:.0} s: {ratio:.2}");
            scene.holds();
        }
    }
}

#[test]
fn a_robot_with_a_third_of_the_speed_gives_a_steady_slow_drone() {
    for ((flight, ground), tether_length) in
        flights(3.0).into_iter().flat_map(|case| [(case.clone(), 13.0), (case, 18.0)])
    {
        let options = Options {
            ground,
            margin: 2.0,
            start: Some([0.0; 2]),
            max_accel: Some(0.8),
            ..Options::new(tether_length)
        };
        let max_speed = plan(&flight, &Options { profile: Profile::Variable, ..options.clone() })
            .unwrap()
            .speed
            / 3.0;
        let options = Options { max_speed: Some(max_speed), ..options };
        let retimed = retime(&flight, &options).unwrap().duration();
        let chassis = Chassis { max_speed: max_speed / 0.9, ..HUSKY };
        let drone = DroneSettings { uav_obeys: true, ..DroneSettings::DEFAULT };
        let habits = Habits {
            uav_lag: 0.35,
            uav_jitter: 0.1,
            uav_loss: 0.2,
            uav_accel: 2.5,
            uav_jerk: Some(8.0),
            gust: 0.1,
            ..Habits::default()
        };
        let mut scene = Scene::new(
            PlannerSettings { drone, ..PlannerSettings::new(options) },
            chassis,
            &flight,
            habits,
            1,
        );
        scene.plan(&flight).until(10.0);
        let (early, mut t) = (scene.rig.holds.len(), 10.0);
        assert!(scene.limit() > 0.0);
        while scene.drone().time_since_end() < 0.0 {
            t += 0.1;
            scene.until(t);
        }
        let slack = scene.holds().rig.world.record.slack.value;
        println!(
            "{ground:?} on {tether_length} m: {:.2} times what retime gives, least slack {slack:.2} m",
            t / retimed
        );
        assert!(
            t <= 1.15 * retimed && scene.rig.holds.len() == early,
            "{t} s for {retimed}: {:?}",
            scene.rig.holds
        );
    }
}
