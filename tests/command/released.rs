//! What version 0.1.0 offered still works. `tests/fixtures/v1` holds what that version wrote.

use tethered_pursuer::{
    Bottleneck, Flight, FlightError, Ground, Limit, OptionError, Options, PlanError, Profile,
    Schedule, TOLERANCE, Violation, Waypoint, least_speed, plan, verify,
};

use crate::{json, pursuer};

/// Each stored schedule, its flight and flags, and the share by which its speed may be over the least.
const SCHEDULES: [(&str, &str, f64); 6] = [
    ("constant", "v1/inspection.csv --tether-length 10", 1e-9),
    (
        "variable",
        "v1/inspection.csv --tether-length 11 --margin 0.5 --anchor-height 0.4 --profile variable \
         --track -10,0,40,0 --start 0,0.5",
        1e-9,
    ),
    (
        "ramps",
        "v1/inspection.csv --tether-length 11 --profile variable --max-speed 1 --max-accel 0.8",
        0.02,
    ),
    ("plane", "v1/survey.csv --tether-length 14 --ground plane", 0.0011),
    (
        "plane-ramps",
        "v1/survey.csv --tether-length 14 --ground plane --max-speed 1 --max-accel 1 --start 0,0",
        0.02,
    ),
    ("mission", "box.waypoints --tether-length 60 --uav-speed 3 --ground plane", 0.0011),
];

#[test]
fn stored_schedules_pass_their_check_and_are_planned_as_before() {
    for (name, line, tolerance) in SCHEDULES {
        let file = format!("tests/fixtures/v1/{name}.json");
        let checked = pursuer(&format!("check tests/fixtures/{line} {file}"));
        assert_eq!(checked.status, 0, "{name}: {}", checked.err);

        let text = std::fs::read_to_string(file).unwrap();
        let stored: Schedule = serde_json::from_str(&text).unwrap();
        let (old, new) =
            (json(&text), json(&pursuer(&format!("plan tests/fixtures/{line} --format json")).out));
        for (old, new) in [(&old, &new), (&old["waypoints"][0], &new["waypoints"][0])] {
            assert!(old.as_object().unwrap().keys().all(|key| new.get(key).is_some()), "{name}");
        }
        let speed = new["speed"].as_f64().unwrap();
        assert!((speed / stored.speed - 1.0).abs() <= tolerance, "{name}: {speed}");
    }
}

#[test]
fn every_flag_is_still_there() {
    let reading = "uav-speed ned enu home-altitude relative-altitudes time-unit drone topic";
    let options =
        "tether-length track start margin anchor-height profile ground max-speed max-accel";
    for (verb, flags) in [
        ("read", reading.to_owned()),
        ("check", format!("{reading} {options}")),
        ("plan", format!("{reading} {options} format plot")),
    ] {
        let help = pursuer(&format!("{verb} --help")).out;
        let listed: Vec<_> =
            help.lines().filter_map(|line| line.split_whitespace().next()).collect();
        for flag in flags.split(' ') {
            assert!(listed.contains(&&*format!("--{flag}")), "{verb} --{flag}");
        }
    }
}

#[test]
fn a_program_that_was_written_against_the_library_builds_and_runs() {
    let flight: Flight = Flight::at_speed([[0.0, 0.0, 4.0], [12.0, 0.0, 4.0]], 1.2).unwrap();
    assert_eq!((flight.duration(), flight.rows().len()), (10.0, 2));
    let unsorted: FlightError = Flight::new([[1.0, 0.0, 0.0, 0.0], [0.0; 4]]).unwrap_err();
    assert_eq!(unsorted.index(), Some(1));

    let stored = r#"{"tether_length": 5, "uav_speed": null, "track": [-9, 0, 20, 0], "start": null,
        "margin": 0, "anchor_height": 0, "profile": "variable", "ground": "line",
        "max_speed": null, "max_accel": null}"#;
    let mut options = Options::new(5.0);
    (options.track, options.start, options.uav_speed) = (Some([-9.0, 0.0, 20.0, 0.0]), None, None);
    (options.profile, options.ground) = (Profile::Variable, Ground::Line);
    (options.margin, options.anchor_height, options.max_accel) = (0.0, 0.0, None);
    assert_eq!(options, serde_json::from_str(stored).unwrap());

    let schedule: Schedule = plan(&flight, &options).unwrap();
    let Schedule { speed, turns, distance, duration, max_tether, bottleneck, .. } = schedule;
    assert_eq!((speed, turns, distance, duration), (0.6, 0, 6.0, 10.0));
    assert!(matches!(bottleneck, Some(Bottleneck { from: 0.0, to: 10.0, .. })));
    assert_eq!(schedule.position_at(5.0), [6.0, 0.0]);
    assert_eq!(least_speed(&flight, &options), Ok(0.6));
    let Waypoint { t, x, y, vx, vy, ax, ay, .. } = schedule.waypoints[0];
    assert_eq!(Waypoint::new(t, [x, y], [vx, vy], [ax, ay]), schedule.waypoints[0]);
    let longest: f64 = verify(&flight, &schedule.waypoints, &options).unwrap();
    assert!(longest == max_tether && longest <= 5.0 + TOLERANCE);

    let parked = [Waypoint::new(0.0, [0.0; 2], [0.0; 2], [0.0; 2])];
    assert!(matches!(
        verify(&flight, &parked, &options),
        Err(Violation::Tether { time: 10.0, .. })
    ));
    options.max_speed = Some(0.3);
    assert!(matches!(
        plan(&flight, &options),
        Err(PlanError::OverLimit { limit: Limit::Speed, needed: Some(_), uav_speed: Some(_), .. })
    ));
    assert!(matches!(
        plan(&flight, &Options::new(3.0)),
        Err(PlanError::OutOfReach { time: 0.0, shortfall: 1.0, least_tether: 4.0, .. })
    ));
    assert!(matches!(
        plan(&flight, &Options::new(-1.0)),
        Err(PlanError::InvalidOption(OptionError { name: "tether_length", .. }))
    ));
}

#[test]
fn the_options_can_be_another_programs_flags() {
    use clap::{Args, FromArgMatches};
    let command = Options::augment_args(clap::Command::new("theirs"));
    let matches = command.get_matches_from(["theirs", "--tether-length", "5"]);
    assert_eq!(Options::from_arg_matches(&matches).unwrap(), Options::new(5.0));
}
