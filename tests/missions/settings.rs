//! Who flies a mission, and with which parameters.

use super::*;

fn leg() -> [Item; 2] {
    [take_off(30.0), waypoint(400.0, 0.0, 30.0)]
}

#[test]
fn a_plan_names_its_own_autopilot_and_hover_speed_is_only_an_estimate() {
    let plan = |firmware, flags| {
        let mut plan = plan_file(firmware, &leg());
        plan["mission"]["hoverSpeed"] = json!(2);
        read_text(&plan.to_string(), flags, "")
    };
    let cruise = |ran: Ran| (ran.rows().peaks()[0] * 1e3).round() / 1e3;
    assert_eq!(cruise(plan(3, "").says("default parameters").says("hoverSpeed, 2 m/s")), 10.0);
    assert_eq!(cruise(plan(12, "").says("PX4")), 5.0);
    assert_eq!(cruise(plan(12, "--autopilot ardupilot").says("the plan is for PX4")), 10.0);
    assert_eq!(cruise(plan(12, "--autopilot none")), 2.0);
    assert_eq!(cruise(plan(0, "")), 2.0);
}

#[test]
fn uav_speed_times_every_leg_by_itself_and_is_the_cruising_speed_with_an_autopilot() {
    let plan = plan_file(3, &[leg()[0], speed(9.0), leg()[1]]).to_string();
    assert_near(read_text(&plan, "--uav-speed 4", "").rows().duration(), 430.0 / 4.0, 1e-3);
    let ran = read_text(&plan, "--uav-speed 4 --autopilot ardupilot", "");
    assert_near(ran.says("overrides --uav-speed").rows().peaks()[0], 9.0, 1e-6);
    for (flags, parameters, climb) in [
        ("--autopilot ardupilot", "", 2.5),
        ("--autopilot px4", "", 3.0),
        ("", "WPNAV_SPEED,900\nWPNAV_SPEED_UP,100", 1.0),
    ] {
        let [level, up, _] =
            read(&leg(), &format!("--uav-speed 4 {flags}"), parameters).rows().peaks();
        assert_near(level, 4.0, 1e-6);
        assert_near(up, climb, 1e-6);
    }
}

#[test]
fn parameters_read_the_same_under_old_and_new_names_from_each_ground_station() {
    let items = [leg()[0], leg()[1], RETURN];
    let flight = |parameters| read(&items, "", parameters).done().out;
    let expected = flight("WPNAV_SPEED,650\nWPNAV_ACCEL,150\nRTL_ALT,4000\nLAND_SPEED,40\n");
    assert_ne!(expected, read(&items, "--autopilot ardupilot", "").out);
    for parameters in [
        "#NOTE: saved\r\nWP_SPD,6.5\r\nWP_ACC,1.5\r\nRTL_ALT_M,40\r\nLAND_SPD_MS,0.4 # slow\r\n",
        "WPNAV_SPEED   650.000000\nWPNAV_ACCEL   150.0\nRTL_ALT   4000.0\nLAND_SPEED   40.0\n",
        "# Onboard parameters\n1\t1\tWP_SPD\t6.5\t9\n1\t1\tWP_ACC\t1.5\t9\n1\t1\tRTL_ALT_M\t40\t9\n\
         1\t1\tLAND_SPD_MS\t0.4\t9\n1\t154\tSERIAL\tnan\t9\n",
        "name;value\nWP_SPD;6,5\n\"WP_ACC\";\"1,5\"\nrtl_alt_m;40\nLAND_SPD_MS;0,4\nWPNAV_SPEED;100\n",
    ] {
        assert_eq!(flight(parameters), expected, "{parameters}");
    }
    let climb = |parameters| read(&items, "", parameters).rows().peaks()[1];
    assert_near(climb("1 1 MPC_Z_VEL_MAX_UP 2 9"), 2.0, 1e-6);
    assert_near(climb("1 1 MPC_Z_VEL_MAX_UP 4 9\n1 1 MPC_Z_V_AUTO_UP 2 9"), 2.0, 1e-6);
}

#[test]
fn doubtful_parameters_are_refused_with_their_line_and_missing_ones_are_named() {
    read(&leg(), "", "WPNAV_SPEED,500").done().says("defaults hold: WP_SPD_UP or WPNAV_SPEED_UP");
    for (flags, parameters, words) in [
        (
            "",
            "\nWPNAV_SPEED,5",
            "line 2: WPNAV_SPEED is \"5\"; give a number from 10 to 5000, in centimetres",
        ),
        ("", "WP_SPD,500", "from 0.1 to 50"),
        ("", "WP_SPD,fast", "WP_SPD is \"fast\""),
        ("", "WP_SPD,6,5", "WP_SPD is \"6,5\""),
        ("", "WP_SPD,5\nWP_SPD,6", "line 2: WP_SPD has another value"),
        ("", "BATT_CAPACITY,5000", "no parameter that times a mission"),
        ("", "TECS_CLMB_MAX,5\nRTL_CLIMB_MIN,9", "for a plane"),
        ("", "WP_SPD,5\nMPC_XY_CRUISE,5", "say which with --autopilot"),
        ("--autopilot px4", "WP_SPD,5", "it is for ArduPilot"),
        ("--autopilot none", "WP_SPD,5", "--autopilot none has no parameters"),
        ("--uav-params no-such-file", "", "--uav-params no-such-file: cannot read it"),
    ] {
        read(&leg(), flags, parameters).fails(3, words);
    }
}
