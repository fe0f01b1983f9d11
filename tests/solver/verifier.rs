//! The verifier, on schedules that are wrong in one way each.

use tethered_pursuer::{Flight, Options, Violation, Waypoint, verify};

fn along(t: f64, x: f64, v: f64, a: f64) -> Waypoint {
    Waypoint::new(t, [x, 0.0], [v, 0.0], [a, 0.0])
}

fn check(waypoints: &[Waypoint], change: impl FnOnce(&mut Options)) -> Result<f64, Violation> {
    let mut options = Options::new(5.0);
    change(&mut options);
    verify(&Flight::new([[0.0, 0.0, 0.0, 4.0], [4.0, 0.0, 0.0, 4.0]]).unwrap(), waypoints, &options)
}

/// Out and back in one parabola, which peaks at `peak` metres after 1.5 s of its 4.
fn swing(peak: f64) -> [Waypoint; 3] {
    let a = -2.0 * peak / 2.25;
    [
        along(0.0, 0.0, -1.5 * a, a),
        along(3.1, -1.5 * a * 3.1 + a * 3.1 * 3.1 / 2.0, 0.0, 0.0),
        along(4.0, -1.5 * a * 3.1 + a * 3.1 * 3.1 / 2.0, 0.0, 0.0),
    ]
}

#[test]
fn a_peak_between_waypoints_is_found_to_the_micrometre() {
    assert!((check(&swing(3.0), |_| {}).unwrap() - 5.0).abs() < 1e-8);
    let error = check(&swing(3.00001), |_| {}).unwrap_err();
    assert!(
        matches!(error, Violation::Tether { time, .. } if (time - 1.5).abs() < 1e-3),
        "{error}"
    );
}

#[test]
fn the_tether_is_checked_after_the_drone_or_the_robot_has_stopped() {
    let late = [along(0.0, 0.0, 0.5, 0.0), along(8.0, 4.0, 0.0, 0.0)];
    assert!(matches!(check(&late, |_| {}), Err(Violation::Tether { time: 8.0, .. })));
    let away = Flight::new([[0.0, 0.0, 0.0, 4.0], [9.0, 9.0, 0.0, 4.0]]).unwrap();
    let early = verify(&away, &[along(0.0, 0.0, 0.0, 0.0)], &Options::new(5.0));
    assert!(matches!(early, Err(Violation::Tether { time: 9.0, .. })));
}

#[test]
fn each_rule_has_its_own_violation() {
    let drive = [along(0.0, 0.0, 0.5, 0.0), along(4.0, 2.0, 0.0, 0.0)];
    assert!(check(&drive, |_| {}).is_ok());
    let fails =
        |waypoints: &[Waypoint], change: fn(&mut Options)| check(waypoints, change).unwrap_err();
    assert!(matches!(fails(&drive, |o| o.max_speed = Some(0.4)), Violation::Speed { .. }));
    assert!(matches!(fails(&drive, |o| o.max_accel = Some(9.0)), Violation::VelocityJump { .. }));
    assert!(matches!(fails(&drive, |o| o.start = Some([1.0, 0.0])), Violation::Start { .. }));
    assert!(matches!(fails(&drive, |o| o.margin = 0.6), Violation::Tether { .. }));
    let short_track = fails(&swing(3.0), |o| o.track = Some([-2.0, 0.0, 2.0, 0.0]));
    assert!(matches!(short_track, Violation::OffTrack { index: 0, .. }));
    let ramps = [along(0.0, 0.0, 0.0, 1.0), along(1.0, 0.5, 1.0, -1.0), along(2.0, 1.0, 0.0, 0.0)];
    assert!(matches!(fails(&ramps, |o| o.max_accel = Some(0.9)), Violation::Acceleration { .. }));
    assert!(matches!(
        fails(&[drive[0], along(4.0, 1.0, 0.0, 0.0)], |_| {}),
        Violation::Jump { .. }
    ));
    for malformed in [&[][..], &drive[..1], &drive[1..], &[along(0.0, f64::NAN, 0.0, 0.0)]] {
        assert!(matches!(fails(malformed, |_| {}), Violation::Malformed { .. }));
    }
}
