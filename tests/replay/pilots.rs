//! Pilots who back up, pause, turn back or fly by hand, and drones that obey the limit.

use serde_json::Value;

use crate::support::{Scratch, pursuer, reference};

fn number(document: &Value, key: &str) -> f64 {
    document[key].as_f64().unwrap()
}

/// Runs the command in one of the fixtures' folders. The tether must hold.
fn replay(case: &str) -> Value {
    let folder = format!("tests/fixtures/following/{case}");
    let command = std::fs::read_to_string(format!("{folder}/command")).unwrap();
    let in_folder = |word: &str| {
        if word.contains(".csv") || word.contains(".json") {
            format!("{folder}/{word}")
        } else {
            word.into()
        }
    };
    let words: Vec<String> = command.split_whitespace().skip(1).map(in_folder).collect();
    pursuer(&format!("{} --format json", words.join(" "))).json()
}

#[test]
fn backing_up_or_a_gps_error_on_a_figure_flown_twice_costs_next_to_no_margin() {
    for case in ["lap-backup-1m-eight", "lap-gps-jump-eight"] {
        assert!(number(&replay(case), "least_slack") >= 1.9, "{case}");
    }
}

#[test]
fn backing_up_or_pausing_in_gusts_keeps_the_tether_well_off_a_tower() {
    for case in ["lap-backup-1m-tower", "lap-pause-gust-tower"] {
        assert!(number(&replay(case), "least_tether_gap") >= 1.4, "{case}");
    }
}

#[test]
fn the_tether_keeps_its_clearance_in_a_gallery_and_in_a_courtyard() {
    for (case, clearance) in
        [("lap-backup-gallery", 0.5), ("escort-gallery-hand", 0.5), ("turn-back-U", 0.3)]
    {
        assert!(number(&replay(case), "least_tether_gap") >= clearance, "{case}");
    }
}

#[test]
fn the_escort_uses_the_gate_when_the_drone_flies_home_over_the_wall() {
    let document = replay("escort-home-over-wall");
    let trace = document["trace"].as_array().unwrap();
    let crossings: Vec<&[Value]> = trace
        .windows(2)
        .filter(|step| (number(&step[0], "y") > 20.0) != (number(&step[1], "y") > 20.0))
        .collect();
    assert!(
        crossings.len() == 2
            && crossings.iter().all(|step| (18.5..21.5).contains(&number(&step[0], "x")))
    );
    assert!(
        number(&document, "least_tether_gap") >= 0.6 && number(&document, "least_slack") >= 2.0
    );
}

const HASTY: &str = "t,x,y,z\n0,0,0,0\n4,0,0,4\n24,40,0,4\n";
const BASE: &str = "--tether-length 9 --margin 1.5 --max-speed 1 --max-accel 1";

#[test]
fn a_drone_that_obeys_is_slowed_along_its_path_and_one_that_does_not_overruns() {
    let scratch = Scratch::new();
    let line = format!("replay {0} {0} {BASE}", scratch.file("flight.csv", HASTY));
    pursuer(&line).fails(4, "overrun");
    let document = pursuer(&format!("{line} --obeys --format json")).json();
    let last = document["trace"].as_array().unwrap().last().unwrap();
    // The robot must drive 33.7 m, at 0.9 to 1 m/s.
    assert!((33.7..39.0).contains(&number(last, "t")) && number(last, "x") > 33.0, "{last}");
    assert!(number(&document, "least_slack") >= 1.0 && document.get("stopped_at").is_none());
    assert!(
        pursuer(&format!("{line} --obeys --uav-lag 1 --uav-accel 1")).done().out.contains("hold")
    );

    pursuer(&format!("{line} --obeys --by-clock")).fails(2, "--by-clock");
    pursuer(&format!("{line} --uav-lag 1")).fails(2, "--obeys");
    pursuer(&format!("{line} --obeys --uav-accel 0")).fails(2, "--uav-accel is 0");
}

#[test]
fn a_drone_that_is_held_for_good_ends_the_replay_with_a_warning() {
    let scratch = Scratch::new();
    let line = format!(
        "replay {0} {0} {BASE} --track -5,0,15,0 --obeys --format json",
        scratch.file("flight.csv", HASTY)
    );
    let document = pursuer(&line).says("held for good").json();
    // From the track's end, the usable tether reaches to x = 21.3 and the whole to 23.1.
    assert!(
        (4.0 + 20.0 / 2.0..4.0 + 23.0 / 2.0).contains(&number(&document, "stopped_at")),
        "{}",
        document["stopped_at"]
    );
    assert!(number(&document, "held") >= 60.0 && number(&document, "least_slack") >= 0.75);
}

#[test]
#[ignore = "needs a flight of ArduCopter's own simulator, in REFERENCE_DATA"]
fn a_calm_flight_of_a_real_autopilot_keeps_most_of_the_margin() {
    let folder = reference("autopilot");
    let files = format!("{folder}/inspection.waypoints {folder}/inspection.csv");
    let base = "--tether-length 18 --margin 2 --max-speed 1.5 --max-accel 1 --format json";
    for timing in [format!("--uav-params {folder}/copter.param"), "--autopilot ardupilot".into()] {
        for ground in ["line", "plane"] {
            let document =
                pursuer(&format!("replay {files} {base} {timing} --ground {ground}")).json();
            let slack = number(&document, "least_slack");
            println!("{ground} {timing}: {slack:.2} m");
            assert!(slack >= 1.6, "{ground} {timing}: {slack}");
        }
    }
}
