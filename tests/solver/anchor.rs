//! A winch that is not at the robot's centre.

use rand::RngExt;
use tethered_pursuer::{Ground, PlanError, Waypoint, plan, verify};

use crate::flights::{Case, rng, seeds, sortie};
use crate::sites::street_or_tower;

/// A sortie on a line or in the plane, or a flight among obstacles, with its winch off the centre.
fn off_centre(seed: u64) -> Case {
    let case = if seed.is_multiple_of(3) { street_or_tower(seed / 3) } else { sortie(seed) };
    let offset = [-0.6..0.6, -0.4..0.4, 0.0..0.3].map(|range| rng(seed).random_range(range));
    case.with(|options| {
        options.anchor_offset = offset;
        if seed.is_multiple_of(2) {
            (options.ground, options.track) = (Ground::Plane, None);
        }
    })
}

#[test]
fn a_schedule_holds_for_the_true_winch_whichever_way_the_robot_faces() {
    let mut planned = 0;
    for seed in seeds(30) {
        let case = off_centre(seed);
        let schedule = match plan(&case.flight(), &case.options) {
            Ok(schedule) => schedule,
            Err(error @ PlanError::Unverified(_)) => panic!("{seed}: {error}"),
            Err(_) => continue,
        };
        planned += 1;
        let [x, y, z] = case.options.anchor_offset;
        let mut winch = case.options.clone();
        (winch.anchor_offset, winch.anchor_height) = ([0.0; 3], winch.anchor_height + z);
        (winch.ground, winch.track, winch.start) = (Ground::Plane, None, None);
        winch.robot_radius = 0.0;
        for heading in (0..8).map(|eighth| f64::from(eighth) * std::f64::consts::FRAC_PI_4) {
            let [dx, dy] = [heading.cos(), heading.sin()].map(|part| part * x.hypot(y));
            let moved =
                |w: &Waypoint| Waypoint::new(w.t, [w.x + dx, w.y + dy], [w.vx, w.vy], [w.ax, w.ay]);
            let moved: Vec<Waypoint> = schedule.waypoints.iter().map(moved).collect();
            let longest = verify(&case.flight(), &moved, &winch);
            assert!(
                longest.clone().is_ok_and(|longest| longest <= schedule.max_tether + 1e-6),
                "{seed}: {longest:?}"
            );
        }
    }
    assert!(3 * planned >= 2 * seeds(30).end, "{planned}");
}

#[test]
fn a_schedule_for_a_centred_winch_fails_its_check_and_a_bad_offset_is_named() {
    let (mut case, refused) =
        (sortie(1), |case: &Case| plan(&case.flight(), &case.options).unwrap_err());
    let centred = case.plan();
    case.options.anchor_offset = [0.5, 0.0, 0.0];
    assert!(verify(&case.flight(), &centred.waypoints, &case.options).is_err());
    for (offset, cure) in [
        ([1.5, 0.0, 0.0], "`dock_radius: 3`"),
        ([0.0, 0.0, -1.0], "below the ground"),
        ([0.0, 50.0, 0.0], "shorter than `tether_length`"),
    ] {
        case.options.anchor_offset = offset;
        assert!(refused(&case).to_string().contains(cure), "{}", refused(&case));
    }
}
