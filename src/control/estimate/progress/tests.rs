//! Drones that fly plans of several passes, well and badly.

use super::*;
use crate::control::time::later;
use crate::{Flight, Options};

/// Flies from place to place at 1 m/s, and shows each tenth of a second to the progress.
struct Pilot {
    progress: Progress,
    sighting: Sighting,
    tolerances: Tolerances,
}

impl Pilot {
    fn new(plan: &Flight) -> Self {
        let tolerances = Tolerances::new(&Options { margin: 2.0, ..Options::new(25.0) }.rig());
        let drone = Motion { position: plan.position_at(0.0), ..Motion::default() };
        let sighting = Sighting {
            time: 0,
            drone,
            is_settled: true,
            jumps: 0,
            flight_start: Some(0),
            target: None,
        };
        Self {
            progress: Progress::new(Arc::new(DronePath::new(plan)), &sighting, &tolerances),
            sighting,
            tolerances,
        }
    }

    fn step(&mut self, by: Vector3<f64>) {
        self.sighting.time = later(self.sighting.time, 0.1);
        self.sighting.drone =
            Motion { position: self.sighting.drone.position + by, velocity: by * 10.0 };
        self.progress.update(&self.sighting, &self.tolerances);
    }

    /// Returns the progress on arrival.
    fn fly(&mut self, places: &[[f64; 2]]) -> f64 {
        for &[x, y] in places {
            while let way = Point3::new(x, y, 5.0) - self.sighting.drone.position
                && way.norm() > 1e-9
            {
                self.step(way.cap_magnitude(0.1));
            }
        }
        self.progress.pace().t
    }

    fn hover(&mut self, seconds: u32) -> f64 {
        (0..10 * seconds).for_each(|_| self.step(Vector3::zeros()));
        self.progress.pace().t
    }
}

/// At 1 m/s, so that the progress is the length.
fn plan(places: &[[f64; 2]]) -> Flight {
    Flight::at_speed(places.iter().map(|&[x, y]| [x, y, 5.0]), 1.0).unwrap()
}

/// Three laps of a square of 30 m.
fn laps() -> Flight {
    plan(
        &[&[[0.0, 0.0]][..], &[[30.0, 0.0], [30.0, 30.0], [0.0, 30.0], [0.0, 0.0]].repeat(3)]
            .concat(),
    )
}

#[track_caller]
fn assert_at(progress: f64, expected: f64) {
    assert!((progress - expected).abs() < 0.11, "{progress}, not {expected}");
}

#[test]
fn progress_goes_back_with_a_pilot_who_backs_up_and_stays_on_its_lap() {
    let mut pilot = Pilot::new(&laps());
    assert_at(pilot.fly(&[[30.0, 0.0], [30.0, 20.0]]), 50.0);
    assert_at(pilot.fly(&[[30.0, 19.0]]), 49.0);
    assert_at(pilot.fly(&[[30.0, 0.0], [20.0, 0.0]]), 20.0);
    assert!(pilot.progress.pace().rate < -0.9);
    assert_at(pilot.fly(&[[30.0, 0.0], [30.0, 30.0], [0.0, 30.0], [0.0, 0.0], [5.0, 0.0]]), 125.0);
}

#[test]
fn backing_up_near_a_turn_keeps_both_passes_until_the_drone_shows_which() {
    let mut pilot = Pilot::new(&plan(&[[0.0, 0.0], [40.0, 0.0], [0.0, 0.0]]));
    pilot.fly(&[[37.0, 0.0], [32.0, 0.0]]);
    let mut likely: Vec<f64> = pilot.progress.likely().map(|pace| pace.t.round()).collect();
    likely.sort_by(f64::total_cmp);
    assert_eq!(likely, [32.0, 48.0]);
    assert_at(pilot.fly(&[[38.0, 0.0]]), 38.0);
    assert_at(pilot.fly(&[[40.0, 0.0], [20.0, 0.0]]), 60.0);
    assert_eq!(pilot.progress.likely().count(), 1);
}

#[test]
fn a_drone_that_strays_onto_other_lanes_stays_on_its_own() {
    let lanes: Vec<_> = (0..10_u32)
        .map(|end| [f64::from(end.div_ceil(2) % 2) * 50.0, f64::from(end / 2)])
        .collect();
    let mut pilot = Pilot::new(&plan(&lanes));
    assert_at(pilot.fly(&[[5.0, 0.0], [10.0, 2.0], [45.0, 2.0]]), 45.0);
    assert_at(pilot.fly(&[[50.0, 2.0], [50.0, 3.0], [10.0, 3.0]]), 91.0);
}

#[test]
fn a_drone_that_skips_a_corner_is_off_its_path_and_is_then_found_on_the_same_lap() {
    let mut pilot = Pilot::new(&laps());
    pilot.fly(&[[5.0, 0.0], [12.0, 15.0]]);
    assert!(!pilot.progress.is_on_path() && pilot.progress.likely().count() == 0);
    assert_at(pilot.fly(&[[25.0, 30.0], [15.0, 30.0]]), 75.0);
    assert!(pilot.progress.is_on_path());
}

#[test]
fn a_localisers_jump_onto_a_later_lane_does_not_move_the_progress() {
    let mut pilot = Pilot::new(&plan(&[
        [0.0, 0.0],
        [60.0, 0.0],
        [60.0, 1.5],
        [0.0, 1.5],
        [0.0, 3.0],
        [60.0, 3.0],
    ]));
    pilot.fly(&[[20.0, 0.0]]);
    pilot.sighting.drone.position.y += 3.0;
    pilot.sighting.jumps += 1;
    assert_at(pilot.fly(&[[24.0, 3.0]]), 24.0);
    assert!(pilot.progress.pace().drift.norm() < 1e-9);
}

#[test]
fn in_a_hover_progress_keeps_the_clock_and_then_waits_for_the_drone() {
    let rows = [
        [0.0, 0.0, 0.0, 5.0],
        [10.0, 10.0, 0.0, 5.0],
        [20.0, 10.0, 0.0, 5.0],
        [30.0, 20.0, 0.0, 5.0],
    ];
    let mut pilot = Pilot::new(&Flight::new(rows).unwrap());
    pilot.fly(&[[9.7, 0.0]]);
    assert_at(pilot.hover(5), 14.7);
    assert_at(pilot.hover(60), 20.0);
    assert_at(pilot.fly(&[[15.0, 0.0]]), 25.0);
    pilot.fly(&[[19.5, 0.0]]);
    assert_at(pilot.hover(1), 30.0);
}

#[test]
fn the_autopilots_target_settles_the_lap_and_nan_is_off_the_plan() {
    let mut pilot = Pilot::new(&laps());
    pilot.fly(&[[10.0, 0.0]]);
    pilot.sighting.target = Some(270.0);
    assert_at(pilot.fly(&[[10.1, 0.0]]), 250.1);
    // Its word comes late, so the drone may already be round the corner.
    assert_at(pilot.fly(&[[30.0, 0.0], [30.0, 2.0]]), 272.0);
    pilot.sighting.target = Some(f64::NAN);
    pilot.fly(&[[30.0, 3.0]]);
    assert!(!pilot.progress.is_on_path());
    pilot.sighting.target = None;
    assert_at(pilot.fly(&[[30.0, 9.0]]), 279.0);
    assert!(pilot.progress.is_on_path());
}

#[test]
fn a_drone_on_the_ground_is_not_at_the_top_of_its_take_off_whatever_its_target() {
    let plan = Flight::new([[0.0; 4], [8.0, 0.0, 0.0, 8.0], [48.0, 40.0, 0.0, 8.0]]).unwrap();
    for target in [8.0, 48.0] {
        let mut pilot = Pilot::new(&plan);
        pilot.sighting.target = Some(target);
        pilot.step(Vector3::new(0.05, 0.0, 0.0));
        assert_at(pilot.progress.pace().t, 0.0);
    }
}
