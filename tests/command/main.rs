//! `pursuer` as a real process.
#![allow(clippy::unwrap_used, reason = "a failed unwrap is a failed test")]

mod library_files;
mod planning_faults;
mod real_files;
mod released;
mod routes;
mod sites;
mod tether;

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

const FLIGHT: &str = "tests/fixtures/out-and-back.csv";

struct Ran {
    status: i32,
    out: String,
    err: String,
}

fn command(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pursuer"));
    command
        .args(line.split(' '))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

fn piped(line: &str, input: &str) -> Ran {
    let mut child = command(line).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran {
        status: output.status.code().unwrap(),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

fn pursuer(line: &str) -> Ran {
    piped(line, "")
}

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

/// A flight that turns at each of its vertices.
fn zigzag(count: usize) -> String {
    (0..count).map(|i| format!("{},{},0,4\n", i * 10, i % 2 * 12)).collect()
}

#[test]
fn json_is_version_1_and_a_stored_one_still_checks() {
    let stored = "tests/fixtures/schedule-v1.json";
    let ran = pursuer(&format!("plan {FLIGHT} --tether-length 5 --track -10,0,20,0 --format json"));
    for (key, value) in json(&std::fs::read_to_string(stored).unwrap()).as_object().unwrap() {
        assert_eq!(&json(&ran.out)[key], value, "{key}");
    }
    let ran = pursuer(&format!("check {FLIGHT} {stored} --tether-length 5"));
    assert!(
        ran.status == 0 && ran.out.starts_with("ok: the tether is at most 5.000000 m"),
        "{}",
        ran.err
    );
}

#[test]
fn csv_lists_the_waypoints_and_read_lists_the_flight() {
    let flight = std::fs::read_to_string(FLIGHT).unwrap();
    let ran = piped("plan - --tether-length 5 --format csv", &flight);
    assert_eq!(ran.out, "t,x,y,vx,vy,ax,ay\n0,3,0,0.6,0,0,0\n10,9,0,-0.6,0,0,0\n20,3,0,0,0,0,0\n");
    assert_eq!(pursuer("read tests/fixtures/path.yaml").out, flight);
}

#[test]
fn the_table_compares_the_plan_with_staying_under_the_drone() {
    let out = pursuer(&format!("plan {FLIGHT} --tether-length 5")).out;
    let lines: Vec<String> =
        out.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(
        lines[1..4],
        ["speed 0.600000 m/s 1.200000 m/s", "turns 1 1", "distance 12.00 m 24.00 m"]
    );
    assert!(
        out.contains("from 0.00 s to 10.00 s")
            && lines.contains(&"10.000 9.000 0.000 -0.600 0.000".into())
    );
}

#[test]
fn a_geographic_flight_gets_latitudes_and_any_plan_passes_its_own_check() {
    for options in
        ["", " --profile variable --max-accel 1", " --ground plane --max-accel 1 --start -1,2"]
    {
        let arguments = format!("--tether-length 70{options}");
        let out = pursuer(&format!("plan tests/fixtures/box.plan {arguments} --format json")).out;
        let first = &json(&out)["waypoints"][0];
        let north = (first["lat"].as_f64().unwrap() - 45.0) * 111_137.0;
        assert!((north - first["y"].as_f64().unwrap()).abs() < 0.01 && first["lon"].is_f64());
        assert_eq!(piped(&format!("check tests/fixtures/box.plan - {arguments}"), &out).status, 0);
    }
}

#[test]
fn each_kind_of_failure_has_its_status_and_leaves_standard_output_empty() {
    for (line, status, message) in [
        ("plan FLIGHT", 2, "--tether-length"),
        ("plan FLIGHT --tether-length -5", 2, "--tether-length is -5.0"),
        ("plan FLIGHT --tether-length 5 --track 1,2,3", 2, "give 4 numbers"),
        ("read FLIGHT --uav-speed 0", 2, "--uav-speed is 0.0"),
        ("plan FLIGHT --tether-length 5 --plot FLIGHT", 2, "the flight itself"),
        ("plan missing.csv --tether-length 5", 3, "missing.csv"),
        (
            "plan FLIGHT --tether-length 5 --plot missing/plan.svg",
            3,
            "cannot write missing/plan.svg",
        ),
        ("check FLIGHT FLIGHT --tether-length 5", 3, "not a schedule"),
        ("plan FLIGHT --tether-length 3", 4, "(--tether-length 4)"),
        ("plan FLIGHT --tether-length 3 --max-speed 0.2", 4, "with these limits, is 6.4"),
        ("plan FLIGHT --tether-length 5 --max-speed 0.2", 4, "(--uav-speed 0."),
        ("plan examples/survey.csv --tether-length 14", 4, "(--ground plane)"),
        ("check FLIGHT tests/fixtures/schedule-v1.json --tether-length 4.9", 4, "0.1000000 m over"),
    ] {
        let ran = pursuer(&line.replace("FLIGHT", FLIGHT));
        assert!(
            ran.status == status && ran.out.is_empty() && ran.err.contains(message),
            "{line}: {}",
            ran.err
        );
    }
    let future = piped(&format!("check {FLIGHT} - --tether-length 5"), r#"{"version": 2}"#);
    assert!(future.status == 3 && future.err.contains("version 2"));
}

#[test]
fn a_reader_that_stops_early_ends_it_quietly() {
    for line in ["read -", "plan - --tether-length 5", "plan - --tether-length 5 --format json"] {
        let mut child = command(line).spawn().unwrap();
        drop(child.stdout.take());
        child.stdin.take().unwrap().write_all(zigzag(20_000).as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{line}: {output:?}");
    }
}

#[test]
fn a_plot_replaces_a_file_only_when_complete_and_names_stay_text() {
    let folder = tempfile::tempdir().unwrap();
    let (flight, plot) = (folder.path().join("<b>&\u{1b}.csv"), folder.path().join("plan.svg"));
    let plotted = |tether: f64| {
        let line =
            format!("plan {} --tether-length {tether} --plot {}", flight.display(), plot.display());
        (pursuer(&line).status, std::fs::read_to_string(&plot).unwrap())
    };
    std::fs::write(&plot, "old").unwrap();
    std::fs::write(&flight, "t,x,y,z\n0,0,0,oops").unwrap();
    assert_eq!(plotted(5.0), (3, "old".into()));

    std::fs::write(&flight, zigzag(3)).unwrap();
    let (status, svg) = plotted(5.0);
    assert!(status == 0 && svg.trim_end().ends_with("</svg>") && svg.contains("bottleneck"));
    assert!(svg.contains("&lt;b&gt;&amp;\\u{1b}.csv, 5 m tether: 0.600 m/s, 1 turn"), "{svg}");
    let (status, svg) = plotted(3.0);
    assert!(status == 4 && svg.contains("fails here") && svg.contains("cannot be followed"));

    for count in [1, 200_000] {
        std::fs::write(&flight, zigzag(count)).unwrap();
        let (status, svg) = plotted(5.0);
        assert!(status == 0 && svg.len() < 200_000, "{} bytes", svg.len());
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}

#[test]
fn a_track_in_the_plane_is_warned_of() {
    let line = format!("plan {FLIGHT} --tether-length 5 --track 0,0,20,0");
    assert_eq!(pursuer(&line).err, "");
    let ran = pursuer(&format!("{line} --ground plane"));
    assert!(ran.status == 0 && ran.err.contains("--track is not used"), "{}", ran.err);
}

#[test]
fn help_shows_examples() {
    for line in ["--help", "plan --help", "read --help", "check --help"] {
        assert!(pursuer(line).out.contains("\n  pursuer "), "{line}");
    }
}
