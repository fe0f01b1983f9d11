//! Commands that hold a speed back, and others that change where the drone goes.

use super::retime::{ROBOT, retimed};
use super::*;

fn yaw(degrees: f64, rate: f64, direction: f64, is_relative: bool) -> Item {
    (115, [degrees, rate, direction, f64::from(u8::from(is_relative)), 0.0, 0.0, 0.0])
}

fn gate(east: f64) -> Item {
    at(4501, 0.0, [east, 0.0, 20.0])
}

/// Slowly to 20 m east, and after these commands on to 420 m.
fn eastwards(commands: &[Item]) -> Vec<Item> {
    let start = [speed(2.0), take_off(20.0), at(16, 1.0, [20.0, 0.0, 20.0])];
    [&start[..], commands, &[waypoint(420.0, 0.0, 20.0)]].concat()
}

fn commands_of(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| line.split('\t').nth(3)).collect()
}

#[test]
fn arducopter_takes_a_speed_only_when_the_yaw_before_it_is_done() {
    let duration = |first: Item| {
        read(&eastwards(&[first, speed(4.0)]), "--autopilot ardupilot", "").rows().duration()
    };
    // The drone faces east.
    for (turn, seconds) in [
        (yaw(270.0, 10.0, 0.0, false), 18.0),
        (yaw(0.0, 5.0, -1.0, false), 18.0),
        (yaw(0.0, 15.0, 1.0, false), 18.0),
        (yaw(200.0, 10.0, -1.0, true), 20.0),
        (yaw(720.0, 0.0, 1.0, true), 12.0),
    ] {
        assert_near(duration(turn), duration(command(112, seconds, 0.0)), 0.01);
    }
}

#[test]
fn px4_takes_a_speed_only_when_the_gate_before_it_is_passed() {
    let flown = read(&eastwards(&[gate(220.0), speed(4.0)]), "--autopilot px4", "").rows();
    let passed = flown.passes([220.0, 0.0, 20.0], 0.0);
    assert_near(flown.rates_at(passed - 10.0)[0], 2.0, 1e-3);
    assert_near(flown.rates_at(passed + 10.0)[0], 4.0, 1e-3);
}

#[test]
fn a_slower_speed_is_written_ahead_of_whatever_could_hold_it_back() {
    let conditions = [yaw(270.0, 10.0, 0.0, false), gate(400.0), command(112, 30.0, 0.0)];
    for autopilot in ["none", "ardupilot", "px4"] {
        for condition in conditions {
            let items = eastwards(&[speed(5.0), condition, command(206, 5.0, 0.0)]);
            let text =
                retimed(&waypoint_file(&items), ROBOT, &format!("--autopilot {autopilot}")).text;
            let number = condition.0.to_string();
            assert!(commands_of(&text).ends_with(&["178", "178", &number, "206", "16"]), "{text}");
        }
    }
}

#[test]
fn a_speed_straight_after_the_take_off_is_said_to_need_arducopter_4_5() {
    let out = [take_off(20.0), waypoint(400.0, 0.0, 20.0), LAND];
    let says =
        |items: &[Item], flags| retimed(&waypoint_file(items), ROBOT, flags).err.contains("4.5");
    assert!(says(&out, "--autopilot ardupilot") && !says(&out, "--autopilot px4"));
    let advised = [out[0], waypoint(0.0, 0.0, 20.0), out[1], LAND];
    assert!(!says(&advised, "--autopilot ardupilot"));
}

#[test]
fn arducopter_returns_under_its_fence() {
    let top = |height: f64, commands: &[Item], parameters: &str| {
        let items =
            [&[take_off(height), waypoint(40.0, 0.0, height)], commands, &[RETURN]].concat();
        read(&items, "", &format!("WPNAV_SPEED,100\nFENCE_ALT_MAX,12\n{parameters}")).rows().top()
    };
    let switch = |to: f64| [command(207, to, 0.0)];
    assert_eq!(top(8.0, &[], "FENCE_ENABLE,1"), 10.0);
    assert_eq!(top(11.0, &[], "FENCE_ENABLE,1"), 11.0);
    assert_eq!(top(8.0, &[], "FENCE_ENABLE,1\nFENCE_TYPE,6"), 15.0);
    assert_eq!(top(8.0, &switch(0.0), "FENCE_ENABLE,1"), 15.0);
    assert_eq!([top(8.0, &[], ""), top(8.0, &switch(1.0), "")], [15.0, 10.0]);
}

#[test]
fn whatever_moves_the_drone_and_is_not_modelled_is_an_error() {
    for number in [185, 190, 193, 213, 224, 4001, 31000, 42702, 42703, 43002] {
        read(&[take_off(10.0), command(number, 10.0, 0.0), LAND], "--autopilot ardupilot", "")
            .fails(3, "moves the drone in a way that is not modelled");
    }
}

#[test]
fn a_home_at_sea_level_under_a_mission_in_the_mountains_is_doubted() {
    let above_sea = |height: f64, home: f64, flags: &str| {
        let mut plan = plan_file(12, &[at(22, 0.0, [0.0, 0.0, height])]);
        plan["mission"]["items"][0]["frame"] = 0.into();
        plan["mission"]["plannedHomePosition"][2] = home.into();
        read_text(&plan.to_string(), flags, "")
    };
    above_sea(520.0, 0.0, "").fails(3, "--home-altitude");
    assert_eq!(above_sea(520.0, 0.0, "--home-altitude 500").rows().top(), 20.0);
    assert_eq!(above_sea(520.0, 100.0, "").says("--home-altitude").rows().top(), 420.0);
    assert_eq!(above_sea(60.0, 0.0, "").says("--home-altitude").rows().top(), 60.0);
    assert!(!above_sea(520.0, 500.0, "").done().err.contains("--home-altitude"));
}
