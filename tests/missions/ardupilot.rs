//! ArduCopter's rules, each against the figure that its source gives.

use super::*;

const ARDUPILOT: &str = "--autopilot ardupilot";

fn fixture(name: &str) -> Ran {
    pursuer(&format!("read tests/fixtures/missions/{name} {ARDUPILOT}"))
}

/// The seconds from the top of a take-off to 20 m to the end of the mission.
fn airborne(items: &[Item], parameters: &str) -> f64 {
    let rows = read(&[&[take_off(20.0)], items].concat(), ARDUPILOT, parameters).rows();
    rows.duration() - rows.passes([0.0, 0.0, 20.0], 0.0)
}

#[test]
fn a_leg_from_rest_to_rest_loses_one_ramp() {
    // Length over speed, then v / a + a / j, and twice ATC_INPUT_TC.
    assert_near(airborne(&[waypoint(300.0, 0.0, 20.0)], ""), 30.0 + 4.0 + 2.5 + 0.3, 0.01);
    let own = "WPNAV_SPEED,500\nWPNAV_ACCEL,100\nWPNAV_JERK,4\nATC_INPUT_TC,0.25";
    assert_near(airborne(&[waypoint(300.0, 0.0, 20.0)], own), 60.0 + 5.0 + 0.25 + 0.5, 0.01);
}

#[test]
fn a_corner_costs_more_the_sharper_it_is_and_a_hold_costs_a_full_stop() {
    let turning = |degrees: f64, hold: f64| {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let items =
            [at(16, hold, [200.0, 0.0, 20.0]), waypoint(200.0 + 200.0 * cos, 200.0 * sin, 20.0)];
        airborne(&items, "") - airborne(&[waypoint(400.0, 0.0, 20.0)], "")
    };
    let losses = [0.0, 20.0, 60.0, 90.0, 170.0].map(|degrees| turning(degrees, 0.0));
    assert_near(losses[0], 0.0, 0.01);
    assert!(losses.is_sorted() && losses[4] > 2.5 && losses[4] < 6.8, "{losses:?}");
    assert_near(turning(0.0, 3.9), 6.8 + 3.0, 0.01);
    // A hold is kept in whole seconds, so this one is none.
    assert_near(turning(0.0, 0.9), 0.0, 0.01);
}

#[test]
fn a_return_climbs_and_flies_at_the_autopilots_own_speed() {
    let rows = fixture("return-at-own-speed.waypoints").rows();
    let (far, high) = (rows.passes([100.0, 0.0, 10.0], 0.0), rows.passes([100.0, 0.0, 15.0], 0.0));
    assert_near(rows.rates_at(far - 20.0)[0], 2.0, 1e-6);
    assert_near(rows.rates_at(high + 8.4)[0], 10.0, 1e-6);
    assert_eq!((rows.top(), &rows.last()[1..]), (15.0, &[0.0; 3][..]));
}

#[test]
fn a_return_obeys_each_of_its_parameters() {
    let returning = |east: f64, parameters: &str| {
        read(&[take_off(4.0), speed(2.0), waypoint(east, 0.0, 4.0), RETURN], "", parameters).rows()
    };
    assert_near(returning(3.0, "RTL_ALT,3000").top(), 9.0, 0.01);
    assert_eq!(returning(3.0, "RTL_ALT,3000\nRTL_CONE_SLOPE,0").top(), 30.0);
    assert_eq!(returning(90.0, "RTL_ALT,0").top(), 4.0);
    assert_eq!(returning(90.0, "RTL_ALT_M,0\nRTL_CLIMB_MIN_M,3").top(), 7.0);
    assert_eq!(returning(90.0, "RTL_ALT_FINAL,200").last()[3], 2.0);
    assert_near(returning(90.0, "RTL_SPEED,400").peaks()[0], 4.0, 1e-6);
    let [brief, long] = ["RTL_LOIT_TIME,0", "RTL_LOIT_TIME,8000"].map(|p| returning(90.0, p));
    assert_near(long.duration() - brief.duration(), 8.0, 1e-6);
}

#[test]
fn a_return_goes_to_a_rally_point_that_is_nearer_than_home_and_in_range() {
    let ends = |rally_east: f64, parameters: &str| {
        let mut plan = plan_file(3, &[take_off(10.0), waypoint(1000.0, 0.0, 10.0), RETURN]);
        let [lat, lon] = degrees(rally_east, 0.0);
        plan["rallyPoints"] = json!({"points": [[lat, lon, 25]]});
        let ran = read_text(&plan.to_string(), "", parameters);
        let told = ran.err.contains("rally point");
        let rows = ran.rows();
        (rows.last()[1].round(), rows.top(), told)
    };
    assert_eq!(ends(800.0, ""), (800.0, 25.0, true));
    assert_eq!(ends(600.0, ""), (0.0, 15.0, false));
    assert_eq!(ends(600.0, "RALLY_LIMIT_KM,0").0, 600.0);
    assert_eq!(ends(-200.0, "RALLY_LIMIT_KM,0").0, 0.0);
    assert_eq!(ends(-200.0, "RALLY_LIMIT_KM,0\nRALLY_INCL_HOME,0").0, -200.0);
}

#[test]
fn a_take_off_goes_straight_up_wherever_it_points() {
    let rows = fixture("take-off-with-a-position.waypoints").rows();
    assert!(rows.0.iter().all(|row| row[2].abs() < 0.01));
    assert_near(rows.length(), 80.0, 0.05);
}

#[test]
fn climbs_descents_and_landings_have_their_own_rates() {
    let rows = fixture("climb-and-descent.waypoints").rows();
    let [_, up, down] = rows.peaks();
    assert_near(up, 2.5, 1e-6);
    assert_near(down, 1.5, 1e-6);
    assert_near(rows.duration() - rows.passes([40.0, 0.0, 10.0], 0.0), 20.0, 1e-6);

    let items =
        [command(178, 2.0, 1.0), command(178, 3.0, 0.7), take_off(30.0), waypoint(9.0, 0.0, 12.0)];
    let [_, up, down] = read(&items, ARDUPILOT, "").rows().peaks();
    assert_near(up, 1.0, 1e-6);
    assert_near(down, 0.7, 1e-6);
}

#[test]
fn a_speed_waits_for_its_condition_and_is_dropped_if_the_leg_ends_first() {
    let rows = fixture("speed-after-a-condition.waypoints").rows();
    let start = rows.passes([20.0, 0.0, 10.0], 0.0);
    assert_near(rows.rates_at(start + 19.9)[0], 2.0, 1e-4);
    assert!(rows.rates_at(start + 20.1)[0] > 2.1);
    assert_near(rows.rates_at(start + 26.0)[0], 6.0, 1e-4);

    let behind = |condition: Item| {
        let legs = [waypoint(200.0, 0.0, 9.0), waypoint(400.0, 0.0, 9.0)];
        let items = [take_off(9.0), speed(2.0), condition, speed(4.0), legs[0], legs[1]];
        read(&items, ARDUPILOT, "")
    };
    let dropped = behind(command(112, 500.0, 0.0)).says("drops the change of speed").rows();
    assert_near(dropped.peaks()[0], 2.0, 1e-4);
    let near = behind(command(114, 60.0, 0.0)).rows();
    let change = near.passes([140.0, 0.0, 9.0], 0.0);
    assert_near(near.rates_at(change - 1.0)[0], 2.0, 1e-4);
    assert_near(near.rates_at(change + 9.0)[0], 4.0, 1e-4);
}

#[test]
fn a_lower_speed_after_a_waypoint_is_reached_only_after_it() {
    let items = [take_off(9.0), waypoint(200.0, 0.0, 9.0), speed(2.0), waypoint(400.0, 0.0, 9.0)];
    let rows = read(&items, ARDUPILOT, "").rows();
    let passed = rows.passes([200.0, 0.0, 9.0], 0.0);
    assert!(rows.rates_at(passed + 1.0)[0] > 6.0);
    assert_near(rows.rates_at(passed + 20.0)[0], 2.0, 1e-4);
}

#[test]
fn a_speed_that_is_too_low_or_not_positive_changes_nothing() {
    let peak = |ran: Ran| ran.rows().peaks()[0];
    let after = |value| {
        read(&[take_off(9.0), speed(3.0), speed(value), waypoint(200.0, 0.0, 9.0)], ARDUPILOT, "")
    };
    assert_near(peak(after(-1.0)), 3.0, 1e-6);
    for value in [0.1, 0.0, -2.0] {
        assert_near(peak(after(value).says("ignores a speed")), 3.0, 1e-6);
    }
}

#[test]
fn a_landing_ends_the_mission_unless_the_option_is_set_and_a_take_off_follows() {
    let (out, on) = (waypoint(50.0, 0.0, 9.0), waypoint(80.0, 0.0, 9.0));
    let hops = [take_off(9.0), out, LAND, command(93, 4.0, 0.0), take_off(9.0), on];
    assert_near(read(&hops, ARDUPILOT, "").says("MIS_OPTIONS").rows().length(), 50.0, 0.01);
    assert_near(read(&hops, "", "MIS_OPTIONS,4").rows().length(), 80.0, 0.01);
    let no_take_off = read(&[take_off(9.0), out, LAND, on], "", "MIS_OPTIONS,4");
    assert_near(no_take_off.says("never reached").rows().length(), 50.0, 0.01);
}

#[test]
fn an_inner_jump_starts_afresh_on_each_outer_lap_unless_the_option_keeps_its_count() {
    let (out, back) = (waypoint(10.0, 0.0, 9.0), waypoint(0.0, 0.0, 9.0));
    let items = [take_off(9.0), out, back, command(177, 2.0, 2.0), command(177, 2.0, 1.0)];
    assert_near(read(&items, ARDUPILOT, "").says("starts afresh").rows().length(), 120.0, 0.01);
    for (flags, parameters) in
        [("", "MIS_OPTIONS,8"), ("--autopilot px4", ""), ("--uav-speed 1", "")]
    {
        assert_near(read(&items, flags, parameters).rows().length(), 80.0, 0.01);
    }
}

#[test]
fn a_mission_with_no_take_off_is_told() {
    let rows = read(&[waypoint(200.0, 0.0, 9.0)], ARDUPILOT, "").says("no take-off").rows();
    assert_near(rows.duration(), 26.8, 0.05);
}

#[test]
fn tags_odd_numbering_and_a_planes_commands_are_read_by_every_autopilot() {
    for flags in [ARDUPILOT, "--autopilot px4", "--uav-speed 3"] {
        let fixture = |name| pursuer(&format!("read tests/fixtures/missions/{name} {flags}"));
        let rows = fixture("change-of-height.waypoints").says("command 30").rows();
        assert_eq!((rows.length().round(), rows.top()), (100.0, 25.0));
        let rows = fixture("home-numbered-one.waypoints").rows();
        assert_eq!((rows.length().round(), rows.top()), (50.0, 10.0));
        assert_eq!(fixture("jump-by-tag.waypoints").rows().length().round(), 350.0);
        fixture("jump-minus-one.waypoints").fails(3, "line 6: it jumps to item -1");
    }
    read(&[take_off(9.0), command(601, 7.0, 1.0)], ARDUPILOT, "").fails(3, "tag 7, which does not");
    read(&[take_off(9.0), command(177, 1.5, 1.0)], ARDUPILOT, "").fails(3, "item 1.5");
}

#[test]
fn a_vtol_is_flown_at_its_cruise_speed_and_that_is_told() {
    assert_near(fixture("vtol-84-85.plan").says("cruiseSpeed").rows().duration(), 116.0, 0.01);
    let legs = [waypoint(100.0, 0.0, 10.0), waypoint(200.0, 0.0, 10.0)];
    let mut plan =
        plan_file(12, &[at(84, 0.0, [0.0, 0.0, 10.0]), legs[0], command(3000, 3.0, 0.0), legs[1]]);
    plan["mission"]["vehicleType"] = json!(22);
    plan["mission"]["cruiseSpeed"] = json!(20);
    assert_near(read_text(&plan.to_string(), "", "").rows().duration(), 2.0 + 5.0 + 20.0, 0.01);
}
