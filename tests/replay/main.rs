//! `pursuer replay` as a real process.
#![allow(clippy::unwrap_used, reason = "a failed unwrap is a failed test")]

mod pilots;
mod real_flights;
#[path = "../support/mod.rs"]
mod support;

use serde_json::Value;
use support::{Scratch, assert_near, pursuer};

const BASE: &str = "--tether-length 9 --margin 1 --max-speed 1 --max-accel 1";
const PLAN: &str = "t,x,y,z\n0,0,0,0\n4,0,0,4\n44,40,0,4\n84,0,0,4\n";

/// Where the plan is at `t`, as x and z.
fn planned(t: f64) -> [f64; 2] {
    [(40.0 - (t - 44.0).abs()).max(0.0), t.clamp(0.0, 4.0)]
}

/// A log at 5 Hz, for 130 s.
fn log(drone: impl Fn(f64) -> [f64; 2]) -> String {
    let row = |step| {
        let t = f64::from(step) / 5.0;
        let [x, z] = drone(t);
        format!("{t},{x},0,{z}\n")
    };
    "t,x,y,z\n".to_owned() + &(0..=650).map(row).collect::<String>()
}

fn late(t: f64) -> [f64; 2] {
    planned(t - 25.0)
}

/// A command line that replays the log against [`PLAN`].
fn replay(scratch: &Scratch, log: &str) -> String {
    format!("replay {} {} {BASE}", scratch.file("plan.csv", PLAN), scratch.file("log.csv", log))
}

fn trace(document: &Value) -> Vec<[f64; 3]> {
    let sample = |sample: &Value| ["t", "x", "y"].map(|key| sample[key].as_f64().unwrap());
    document["trace"].as_array().unwrap().iter().map(sample).collect()
}

#[test]
fn the_json_agrees_with_its_own_trace_which_covers_the_log() {
    let scratch = Scratch::new();
    let document = pursuer(&format!("{} --format json", replay(&scratch, &log(late)))).json();
    let trace = trace(&document);
    assert_eq!(
        (&document["version"], trace[0], trace[trace.len() - 1][0]),
        (&1.into(), [0.0; 3], 130.0)
    );
    assert!(trace.windows(2).all(|pair| (1e-9..=0.1).contains(&(pair[1][0] - pair[0][0]))));

    let slack = |&[t, x, y]: &[f64; 3]| 9.0 - (late(t)[0] - x).hypot(y).hypot(late(t)[1]);
    let steps =
        trace.windows(2).map(|pair| (pair[1][1] - pair[0][1]).hypot(pair[1][2] - pair[0][2]));
    let figure = |key: &str| document[key].as_f64().unwrap();
    assert_near(figure("least_slack"), trace.iter().map(slack).fold(9.0, f64::min), 0.05);
    assert_near(figure("distance"), steps.sum(), 0.05);
    assert!(
        figure("least_slack") > 0.5 && figure("speed") <= 1.0 + 1e-9,
        "{}",
        figure("least_slack")
    );
}

#[test]
fn by_the_clock_a_late_drone_overruns_and_the_result_is_still_printed_and_drawn() {
    let scratch = Scratch::new();
    let line = format!("{} --plot {}", replay(&scratch, &log(late)), scratch.path("replay.svg"));
    let table = pursuer(&format!("{line} --by-clock")).fails(4, "tether overrun by").out;
    assert!(table.contains("the robot kept the clock, and the drone was"), "{table}");
    let svg = std::fs::read_to_string(scratch.path("replay.svg")).unwrap();
    assert!(
        ["planned", "flown", "robot", "The slack", "overrun"].iter().all(|word| svg.contains(word))
    );
    assert!(pursuer(&line).done().out.contains("the tether holds"));
}

#[test]
fn it_does_not_look_ahead() {
    let scratch = Scratch::new();
    let run = |log: String| {
        let out = pursuer(&format!("{} --format json", replay(&scratch, &log))).out;
        trace(&serde_json::from_str(&out).unwrap())
    };
    let (one, other) =
        (run(log(late)), run(log(|t| if t < 65.0 { late(t) } else { [90.0 - t, 7.0] })));
    let half = one.partition_point(|sample| sample[0] <= 65.0);
    assert!(one[..half] == other[..half] && one[half + 20] != other[half + 20]);
}

#[test]
fn a_log_of_a_few_rows_is_flown_between_them() {
    let scratch = Scratch::new();
    let sparse = "t,x,y,z\n0,0,0,0\n20,0,0,0\n26,0,0,4\n80,40,0,4\n140,0,0,4\n";
    for options in
        ["", "--ground plane", "--track -5,1,50,1", "--objective slack", "--min-elevation 20"]
    {
        pursuer(&format!("{} {options}", replay(&scratch, sparse))).done();
    }
}

#[test]
fn a_refused_plan_is_told_and_its_drone_escorted() {
    let scratch = Scratch::new();
    let line =
        replay(&scratch, &log(|t| planned(t * 0.4))).replace("--max-speed 1", "--max-speed 0.5");
    pursuer(&line).done().says("refused the plan: --max-speed is too low");
    assert!(
        pursuer(&format!("{line} --by-clock"))
            .fails(4, "overrun")
            .out
            .contains("the plan was refused")
    );
}

#[test]
fn a_mission_and_its_log_are_lined_up_in_place_and_time() {
    // The mission's home is 33 m south of where the drone took off, after 40 s on the ground.
    let scratch = Scratch::new();
    let rows = "0 1 0 16 0 0 0 0 46.9997 8 400 1\n1 0 3 22 0 0 0 0 0 0 4 1\n2 0 3 16 0 0 0 0 47.0004 8 4 1\n";
    let mission = scratch.file("mission.waypoints", format!("QGC WPL 110\n{rows}"));
    let log = "t,lat,lon,rel_alt\n0,47,8,0\n40,47,8,0\n44,47,8,4\n88.5,47.0004,8,4\n";
    let line = format!(
        "replay {mission} {} {BASE} --uav-speed 1 --format json",
        scratch.file("log.csv", log)
    );
    for clock in ["", "--by-clock"] {
        let document = pursuer(&format!("{line} {clock}")).json();
        assert_near(document["least_slack"].as_f64().unwrap(), 1.0, 0.3);
        assert_near(document["distance"].as_f64().unwrap(), 44.5 - 6.9, 1.5);
    }
    let elsewhere = scratch.file("far.csv", log.replace(",8,", ",18,"));
    pursuer(&format!("replay {mission} {elsewhere} {BASE} --uav-speed 1")).fails(3, "km from home");
}

#[test]
fn wrong_usage_is_named() {
    let scratch = Scratch::new();
    let line = replay(&scratch, &log(late));
    pursuer(&line.replace("--max-accel 1", "")).fails(2, "give its --max-speed and --max-accel");
    pursuer(&format!("{line} --lag -1")).fails(2, "--lag is -1");
    pursuer(&format!("{line} --plot {}", scratch.path("log.csv"))).fails(2, "the flight itself");
    pursuer(&format!("{line} --track 0,5,9,5 --start 0,0")).fails(2, "from the track");
    pursuer(&format!("{line} --topic /pose")).fails(3, "--topic fits neither");
    pursuer(&replay(&scratch, "t,x,y,z\n0,0,0,4\n90000,9000,0,4\n")).fails(3, "25 hours");
}

#[test]
fn the_replay_obeys_the_site_and_measures_both_gaps() {
    let line = "replay examples/building.csv examples/building.csv --site examples/building-site.json \
                --ground road --tether-length 30 --margin 1 --anchor-height 0.4 --max-accel 1 --format json";
    let document = pursuer(&format!("{line} --max-speed 1")).json();
    let gaps = ["least_tether_gap", "least_robot_gap"].map(|key| document[key].as_f64().unwrap());
    assert!((0.3..1.0).contains(&gaps[0]) && gaps[1] >= 0.5, "{gaps:?}");
    pursuer(&format!("{} --max-speed 0.1 --by-clock", line.replace("30", "60")))
        .fails(4, "tether on an obstacle");
}

#[test]
fn a_plot_does_not_replace_the_drones_parameter_file() {
    let scratch = Scratch::new();
    let parameters = scratch.file("drone.param", "WP_SPD,2\n");
    let line = replay(&scratch, &log(late));
    pursuer(&format!("{line} --uav-params {parameters} --plot {parameters}")).fails(2, "--plot");
    assert_eq!(std::fs::read_to_string(parameters).unwrap(), "WP_SPD,2\n");
}

#[test]
fn each_tether_model_is_kept_off_the_ground_on_a_line_and_in_the_plane() {
    let scratch = Scratch::new();
    let line = replay(&scratch, &log(late)).replace("--tether-length 9", "--tether-length 30");
    for model in ["--min-elevation 25", "--tether-mass 0.016 --winch-tension 5"] {
        for ground in ["--profile constant", "--profile variable", "--ground plane"] {
            let document = pursuer(&format!("{line} {model} {ground} --format json")).json();
            let lift = document["least_lift"].as_f64().unwrap();
            assert!((0.0..2.0).contains(&lift), "{model} {ground}: {lift}");
        }
        pursuer(&format!("{line} {model} --by-clock")).fails(4, "too low");
    }
}
