//! Real ArduCopter flights, against the missions that they flew.

use super::*;

/// Each flight, and whether its log runs from take-off to landing as the mission says.
const FLIGHTS: [(&str, bool); 4] = [
    ("brasilia-survey-1", true),
    ("brasilia-survey-3", false),
    ("brasilia-loop", false),
    ("berkeley-letters", true),
];

fn table(path: &str) -> Vec<Vec<f64>> {
    let row =
        |line: &str| line.split([',', '\t']).map(|cell| cell.trim().parse().unwrap()).collect();
    std::fs::read_to_string(path).unwrap().lines().skip(1).map(row).collect()
}

#[test]
#[ignore = "needs the real flights, in REFERENCE_DATA"]
fn every_waypoint_is_passed_within_8_percent_of_the_flights_duration() {
    for (name, whole) in FLIGHTS {
        let folder = support::reference(&format!("flown/{name}"));
        let settings = match name {
            // It logged no parameters.
            "berkeley-letters" => "--autopilot ardupilot --uav-speed 5".into(),
            _ => format!("--uav-params {folder}/autopilot.param"),
        };
        let rows = pursuer(&format!("read {folder}/mission.waypoints {settings}")).rows();
        let items = table(&format!("{folder}/mission.waypoints"));
        let duration = table(&format!("{folder}/flown.csv")).last().unwrap()[0];

        let local = |item: &[f64]| {
            let [lat, lon, lat0, lon0] =
                [item[8], item[9], items[0][8], items[0][9]].map(f64::to_radians);
            let (ground, earth) = (items[0][10], map_3d::Ellipsoid::WGS84);
            let (east, north, _) =
                map_3d::geodetic2enu(lat, lon, ground, lat0, lon0, ground, earth);
            [east, north, item[10]]
        };
        let (mut passed, mut errors) = (0.0, Vec::new());
        for reached in table(&format!("{folder}/reached.csv")) {
            let item = &items[reached[0] as usize];
            if item[3] == 16.0 {
                passed = rows.passes(local(item), passed);
                // An item counts as reached when its hold is over.
                errors.push((passed + item[4] - reached[1]).abs() / duration);
            }
        }
        let worst = errors.iter().copied().fold(0.0, f64::max);
        let overall = rows.duration() / duration - 1.0;
        println!(
            "{name}: {} vertices, worst waypoint {:.1} %, duration {:+.1} %",
            rows.0.len(),
            worst * 100.0,
            overall * 100.0
        );
        assert!(errors.len() >= 9 && worst <= 0.08, "{name}: {errors:?}");
        assert!(!whole || overall.abs() <= 0.08, "{name}: {overall}");
    }
}

#[test]
#[ignore = "needs the real mission files, in REFERENCE_DATA"]
fn each_autopilot_keeps_to_the_waypoints_of_every_real_mission() {
    let mut compared = 0;
    for folder in ["plans/qgc", "plans/wpl"].map(support::reference) {
        for file in std::fs::read_dir(folder).unwrap() {
            let file = file.unwrap().path();
            let read = |flags| pursuer(&format!("read {} {flags}", file.display()));
            let straight = read("--uav-speed 5");
            if straight.status != 0 {
                assert_eq!(read("--autopilot px4").status, straight.status, "{file:?}");
                continue;
            }
            let straight = straight.rows();
            assert_near(read("--autopilot px4").rows().length(), straight.length(), 0.01);
            // ArduCopter leaves out a take-off's position, and nothing else.
            let ardupilot = read("--autopilot ardupilot").rows();
            let later = straight.0.iter().skip(3).filter(|row| row[3] > 0.0 && row[1] != 0.0);
            later.fold(0.0, |after, row| ardupilot.passes([row[1], row[2], row[3]], after));
            compared += 1;
        }
    }
    assert!(compared >= 9);
}
