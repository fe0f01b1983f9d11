//! The tether's models and `--objective slack`, on the command line.

use crate::{FLIGHT, json, piped, pursuer};

const SAGGING: &str = "--tether-length 12 --tether-mass 0.027 --winch-tension 3";

#[test]
fn every_tether_and_objective_gives_a_plan_that_passes_its_own_check() {
    for tether in ["--tether-length 12 --min-elevation 40", SAGGING] {
        for rest in [
            "--profile variable",
            "--objective slack --max-speed 3",
            "--max-accel 2",
            "--ground plane --max-accel 2",
        ] {
            let planned =
                pursuer(&format!("plan examples/inspection.csv {tether} {rest} --format json"));
            assert_eq!(planned.status, 0, "{tether} {rest}: {}", planned.err);
            let checked =
                piped(&format!("check examples/inspection.csv - {tether} {rest}"), &planned.out);
            let [slack, reel] =
                ["slack", "reel_speed"].map(|key| json(&planned.out)[key].as_f64().unwrap());
            let figures = format!("slack {slack:.3} m, reel speed {reel:.3} m/s\n");
            assert!(checked.status == 0 && checked.out.ends_with(&figures), "{}", checked.err);
        }
    }
}

#[test]
fn a_schedule_for_a_straight_tether_fails_the_check_of_one_that_sags() {
    let straight = pursuer(&format!("plan {FLIGHT} --tether-length 12 --start -4,0 --format json"));
    let ran = piped(
        &format!("check {FLIGHT} - --tether-length 20 --tether-mass 0.027 --winch-tension 3"),
        &straight.out,
    );
    assert!(ran.status == 4 && ran.err.contains("towards the ground"), "{}", ran.err);
}

#[test]
fn the_table_and_the_plot_show_the_winch() {
    let folder = tempfile::tempdir().unwrap();
    let plot = folder.path().join("plan.svg");
    let ran =
        pursuer(&format!("plan {FLIGHT} --tether-length 6 --margin 1 --plot {}", plot.display()));
    let words = ran.out.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words.contains("slack 1.00 m at least reel speed 0.360 m/s at most"), "{words}");
    let svg = std::fs::read_to_string(plot).unwrap();
    assert!(svg.contains("From the side") && svg.contains("The winch, at up to 0.36 m/s"));
}

#[test]
fn each_refusal_has_its_status_and_names_its_cure() {
    for (options, status, message) in [
        ("--tether-mass 0.016", 2, "--winch-tension 0.9"),
        ("--tether-mass 0.016 --winch-tension 0.001", 2, "too weak to lift"),
        ("--min-elevation 90", 2, "from 0 to 80.39 degrees"),
        ("--objective slack", 2, "give --max-speed"),
        ("--min-elevation 45 --track 0,5,12,5", 4, "or use --min-elevation 38."),
        ("--margin 7 --max-speed 0.3", 4, "pursuer retime, which adds 20.1 s"),
    ] {
        let ran = pursuer(&format!("plan {FLIGHT} --tether-length 12 {options}"));
        assert!(ran.status == status && ran.err.contains(message), "{options}: {}", ran.err);
    }
}

#[test]
fn a_robot_that_stands_beside_its_track_must_reach_the_drone_from_there() {
    let hover = "t,x,y,z\n0,0,-3,4\n10,0,-3,4\n";
    let options = "--tether-length 5.3 --margin 0.3 --track -20,0,20,0";
    let ran = piped(&format!("plan - {options} --start 0,1"), hover);
    assert!(ran.status == 4 && ran.err.contains("0.657 m too short"), "{}", ran.err);
    assert_eq!(piped(&format!("plan - {options} --start 0,-1"), hover).status, 0);
}

#[test]
fn a_check_holds_the_schedule_to_a_start_beside_the_track() {
    let check = format!("check {FLIGHT} tests/fixtures/schedule-v1.json --track -10,0,20,0");
    for (options, status, message) in [
        ("--tether-length 70 --start 3,50", 4, "50.0000000 m from --start"),
        ("--tether-length 5 --start 3,1", 4, "the tether is 5.0990195 m long"),
        ("--tether-length 5.1 --start 3,1", 0, ""),
    ] {
        let ran = pursuer(&format!("{check} {options}"));
        assert!(ran.status == status && ran.err.contains(message), "{options}: {}", ran.err);
    }
}
