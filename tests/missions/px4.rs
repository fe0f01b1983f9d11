//! PX4's rules, each against the figure that its source gives.

use super::*;

const PX4: &str = "--autopilot px4";

#[test]
fn a_take_off_climbs_slowly_at_first_and_then_flies_to_its_position() {
    let rows = read(&[at(22, 0.0, [0.0, 60.0, 40.0])], PX4, "").rows();
    let slow_until = rows.passes([0.0, 0.0, 10.0], 0.0);
    assert_near(slow_until, 1.0 + 1.5 + 10.0 / 1.5, 1e-6);
    assert_near(rows.peaks()[1], 3.0, 1e-6);
    assert!(rows.passes([0.0, 0.0, 40.0], 0.0) < rows.passes([0.0, 60.0, 40.0], 0.0));
    // With no take-off in the mission, PX4 adds one.
    read(&[waypoint(50.0, 0.0, 6.0)], PX4, "").rows().passes([0.0, 0.0, 6.0], 0.0);
}

/// The slower method is PX4's own: at each instant, the speed from which the drone can still slow
/// to the corner's speed in the distance that is left.
#[test]
fn a_corner_takes_the_time_that_stepping_the_speed_law_takes() {
    let (cruise, accel, jerk, radius) = (5.0_f64, 3.0_f64, 4.0, 2.0);
    for turn in [0.0_f64, 15.0, 45.0, 90.0, 135.0] {
        let opening = (180.0 - turn).to_radians();
        let corner = (0.5 * accel * radius * (opening / 2.0).tan()).sqrt().min(cruise);
        let (mut left, mut stepped, b) = (100.0, 0.0, 4.0 * accel * accel / jerk);
        while left > 0.0 {
            let allowed = ((b * b + 8.0 * accel * left + 4.0 * corner * corner).sqrt() - b) / 2.0;
            left -= allowed.clamp(corner, cruise) * 1e-3;
            stepped += 1e-3;
        }
        let (sin, cos) = turn.to_radians().sin_cos();
        let [first, second] = [[100.0, 0.0, 9.0], [200.0, 0.0, 9.0]];
        let last = waypoint(200.0 + 100.0 * cos, 100.0 * sin, 9.0);
        let rows =
            read(&[take_off(9.0), at(16, 0.0, first), at(16, 0.0, second), last], PX4, "").rows();
        assert_near(rows.passes(second, 0.0) - rows.passes(first, 0.0), stepped, 0.4);
    }
}

#[test]
fn a_landing_slows_between_its_two_heights() {
    let rows = read(&[take_off(40.0), LAND], PX4, "").rows();
    let top = rows.passes([0.0, 0.0, 40.0], 0.0);
    let [high, low] = [10.0, 5.0].map(|height| rows.passes([0.0, 0.0, height], top));
    assert_near(high - top, 30.0 / 1.5, 1e-6);
    assert_near(low - high, 5.0 / 0.8 * (1.5_f64 / 0.7).ln(), 1e-6);
    assert_near(rows.duration() - low, 5.0 / 0.7, 1e-6);
}

#[test]
fn a_mission_goes_on_after_a_landing() {
    let items = [take_off(9.0), waypoint(50.0, 0.0, 9.0), LAND, waypoint(80.0, 0.0, 9.0)];
    let rows = read(&items, PX4, "").rows();
    let landed = rows.passes([50.0, 0.0, 0.0], 0.0);
    assert!(rows.passes([50.0, 0.0, 9.0], landed) < rows.passes([80.0, 0.0, 9.0], landed));
}

#[test]
fn a_return_obeys_each_of_its_parameters() {
    let returning = |east: f64, parameters: &str| {
        read(&[take_off(3.0), speed(2.0), waypoint(east, 0.0, 3.0), RETURN], PX4, parameters)
    };
    let rows = returning(90.0, "").rows();
    assert_eq!((rows.top(), &rows.last()[1..]), (30.0, &[0.0; 3][..]));
    assert_near(rows.peaks()[0], 5.0, 1e-6);
    assert_near(returning(8.0, "").rows().top(), 8.0, 0.01);
    assert_eq!(returning(8.0, "1 1 RTL_CONE_ANG 0 6\n1 1 RTL_RETURN_ALT 20 9").rows().top(), 20.0);
    assert_eq!(returning(90.0, "1 1 RTL_LAND_DELAY -1 9").rows().last()[3], 10.0);
    let delayed = returning(90.0, "1 1 RTL_LAND_DELAY 7 9").rows();
    assert_near(delayed.duration() - rows.duration(), 7.0, 1e-6);
    returning(90.0, "1 1 RTL_TYPE 2 6").fails(3, "RTL_TYPE 2");
}

#[test]
fn a_return_goes_to_the_nearer_of_home_and_a_rally_point() {
    let ends = |rally_east: f64, flags: &str, parameters: &str| {
        let mut plan = plan_file(12, &[take_off(10.0), waypoint(1000.0, 0.0, 10.0), RETURN]);
        let [lat, lon] = degrees(rally_east, 0.0);
        plan["rallyPoints"] = json!({"points": [[lat, lon, 0]]});
        let ran = read_text(&plan.to_string(), flags, parameters);
        (ran.err.contains("rally point"), ran.rows().last()[1].round())
    };
    assert_eq!(ends(100.0, "", ""), (true, 100.0));
    assert_eq!(ends(-100.0, "", ""), (false, 0.0));
    assert_eq!(ends(-100.0, "", "RTL_TYPE 1"), (true, -100.0));
    assert_eq!(ends(100.0, "--autopilot none", ""), (true, 0.0));
}

#[test]
fn any_speed_is_the_level_speed_and_one_that_is_not_positive_is_the_default() {
    let after = |change: Item| {
        read(&[take_off(9.0), speed(3.0), change, waypoint(400.0, 0.0, 9.0)], PX4, "")
    };
    for (change, words, expected) in [
        (speed(-1.0), "as its default", 5.0),
        (speed(0.0), "as its default", 5.0),
        (speed(20.0), "MPC_XY_VEL_MAX", 12.0),
        (command(178, 2.0, 1.0), "ignores the speed's type", 1.0),
        (command(112, 5.0, 0.0), "no such command", 3.0),
    ] {
        assert_near(after(change).says(words).rows().peaks()[0], expected, 1e-6);
    }
}
