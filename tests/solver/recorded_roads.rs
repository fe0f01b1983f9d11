//! Roads as a receiver records them, and the use of a road's width.

use rand::RngExt;
use tethered_pursuer::{Ground, Options, PlanError, Road, Site, plan};

use crate::flights::{Case, rng, seeds};
use crate::sites::to_road;

/// A drone that flies 40 m east at 1 m/s, with a reach of 9.2 m, over a road through these points.
fn eastwards(points: Vec<[f64; 2]>) -> Case {
    let mut options = Options::new(22.0);
    options.site = Some(Site::default().with_road(Road::new(points).unwrap()));
    options.ground = Ground::Road;
    Case { rows: vec![[0.0, 0.0, 0.0, 20.0], [40.0, 40.0, 0.0, 20.0]], options }
}

/// A straight drive at 1 m/s, with a stop of a minute in its middle, by a receiver whose error drifts.
fn recorded(seed: u64) -> Case {
    let (mut rng, mut error) = (rng(seed), [0.0; 2]);
    let fix = |second: i32| {
        error = error.map(|part: f64| 0.85 * part + rng.random_range(-0.5..0.5));
        [f64::from(second.min(20) + (second - 80).max(0)) + error[0], error[1]]
    };
    eastwards((0..=100).map(fix).collect())
}

/// The same with no stop, so that it never doubles back.
fn zigzag(seed: u64) -> Case {
    let mut rng = rng(seed);
    eastwards((0..=40).map(|step| [f64::from(step), rng.random_range(-0.3..0.3)]).collect())
}

#[test]
fn a_stop_in_a_recording_costs_little_and_the_robot_keeps_within_the_roads_width() {
    let straight = eastwards(vec![[0.0, 0.0], [40.0, 0.0]]).plan().speed;
    for seed in seeds(3) {
        let case = recorded(seed);
        let road = case.options.site.as_ref().unwrap().road().unwrap();
        let schedule = plan(&case.flight(), &case.options).unwrap();
        assert!(schedule.speed < 1.2 * straight, "{seed}: {} for {straight}", schedule.speed);
        for step in 0..=400 {
            assert!(to_road(road, schedule.position_at(f64::from(step) / 10.0)) <= 0.5, "{seed}");
        }
        // A start in the tangle is kept.
        let start = road.points()[50];
        let from_there = case.clone().with(|options| {
            (options.start, options.tether_length) = (Some(start), 31.0);
        });
        let [x, y] = plan(&case.flight(), &from_there.options).unwrap().position_at(0.0);
        assert!((x - start[0]).hypot(y - start[1]) < 1e-6, "{seed}");
    }
}

#[test]
fn on_a_recorded_road_a_limit_on_acceleration_never_turns_a_refusal_into_a_plan() {
    let mut gained = 0;
    for seed in seeds(2) {
        let case = if seed % 2 == 0 { zigzag(seed) } else { recorded(seed) };
        let with = |max_speed, max_accel| {
            let case = case.clone().with(|o| (o.max_speed, o.max_accel) = (max_speed, max_accel));
            plan(&case.flight(), &case.options).map(|schedule| schedule.speed)
        };
        let accel = Some([1.0, 0.3, 3.0, 30.0][seed as usize / 2 % 4]);
        let Ok(least) = with(None, accel) else { continue };
        gained += usize::from(least < with(None, None).unwrap());
        // The closest that a limit can be, and still be met with `max_accel`.
        match with(Some(least), None) {
            Ok(speed) => assert!(speed <= least + 1e-6, "{seed}"),
            Err(PlanError::OverLimit { .. }) => {
                assert!(with(Some(least), accel).is_err(), "{seed}")
            }
            Err(error) => panic!("{seed}: {error}"),
        }
    }
    assert!(gained > 0, "rounding the corners never lowered the speed");
}
