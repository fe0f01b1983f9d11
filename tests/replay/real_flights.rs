//! Real missions against the logs of the drones that flew them, which are kept outside the project.

use serde_json::Value;

use crate::support::{pursuer, reference};

/// Each flight's folder, and the speed of its mission.
const FLIGHTS: [(&str, f64); 4] = [
    ("berkeley-letters", 5.0),
    ("brasilia-loop", 10.0),
    ("brasilia-survey-1", 10.0),
    ("brasilia-survey-3", 10.0),
];

#[test]
#[ignore = "needs the flown missions, in REFERENCE_DATA"]
fn the_tether_holds_on_real_flights_that_overrun_it_by_the_clock() {
    let number = |document: &Value, key: &str| document[key].as_f64().unwrap();
    let mut overruns = 0;
    for ((name, speed), tether) in
        FLIGHTS.into_iter().flat_map(|flight| [(flight, 70), (flight, 100)])
    {
        let folder = reference(&format!("flown/{name}"));
        let log = std::fs::read_to_string(format!("{folder}/flown.csv")).unwrap();
        let start = log.lines().nth(1).unwrap().split(',').collect::<Vec<_>>()[1..3].join(",");
        let options = format!(
            "--uav-speed {speed} --ground plane --margin 5 --tether-length {tether} --start {start} --format json"
        );
        let planned =
            pursuer(&format!("plan {folder}/mission.waypoints {options} --max-accel 1.2")).json();
        let top_speed = 1.02 * number(&planned, "speed") / 0.9;
        let line = format!(
            "replay {folder}/mission.waypoints {folder}/flown.csv {options} --max-accel 1.5 --max-speed {top_speed}"
        );

        let watched = pursuer(&line).json();
        let (slack, ratio) = (
            number(&watched, "least_slack"),
            number(&watched, "distance") / number(&planned, "distance"),
        );
        assert!(slack >= 3.9 && ratio <= 1.05, "{name} on {tether} m: {slack}, {ratio}");

        let ran = pursuer(&format!("{line} --by-clock"));
        let by_clock = number(&serde_json::from_str(&ran.out).unwrap(), "least_slack");
        assert_eq!(ran.status, if by_clock < 0.0 { 4 } else { 0 });
        overruns += usize::from(by_clock < 0.0);
        println!(
            "{name} on {tether} m: slack {slack:.1} m, {ratio:.2} times the distance; by the clock {by_clock:.1} m"
        );
    }
    assert!(overruns >= 7, "{overruns}");
}
