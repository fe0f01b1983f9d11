//! Real missions and logs from public projects, which are kept outside this one, against the facts
//! that each states. `./run test` runs this when `REFERENCE_DATA` names their folder.

use crate::pursuer;

/// Each refused file, what its message must say, and the flag that cures it if there is one.
const REFUSED: [(&str, &str, Option<&str>); 5] = [
    ("mavsdk-survey-missing-items.plan", "holds no waypoints for this \"survey\"", None),
    ("mavsdk-structure-scan.plan", "holds no waypoints for this \"StructureScan\"", None),
    ("dronekit-absolute-altitudes.txt", "484 m below home", Some("--home-altitude 0")),
    ("mavsdk-no-home-row.txt", "no home altitude", Some("--relative-altitudes")),
    ("mavsdk-offboard-ned.csv", "north-east-down", Some("--ned")),
];
const WARNED: [(&str, &str); 3] = [
    ("mavros-cmac-circuit.txt", "the jump never ends"),
    ("bvlos-pipeline-demo.plan", "80 m circle is taken as a hover"),
    ("litchi-survey.csv", "above terrain"),
];

#[test]
#[ignore = "needs the real flight files, in REFERENCE_DATA"]
fn every_real_file_agrees_with_its_facts_or_is_refused_for_its_reason() {
    let folder = format!("{}/plans", std::env::var("REFERENCE_DATA").unwrap());
    let facts = std::fs::read_to_string(format!("{folder}/FACTS.tsv")).unwrap();
    assert!(facts.lines().count() > 20);
    for line in facts.lines().skip(1) {
        let [file, points, length, top, duration, _] = line.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("{line}")
        };
        let mut read = format!(
            "read {folder}/{file}{}",
            if duration.is_empty() { " --uav-speed 2" } else { "" }
        );
        if let Some((_, reason, cure)) = REFUSED.iter().find(|(name, ..)| file.ends_with(name)) {
            let ran = pursuer(&read);
            assert!(ran.status == 3 && ran.err.contains(reason), "{file}: {}", ran.err);
            let Some(flag) = cure else { continue };
            read = format!("{read} {flag}");
        }
        let ran = pursuer(&read);
        assert_eq!(ran.status, 0, "{file}: {}", ran.err);
        assert!(
            WARNED.iter().all(|(name, warning)| !file.ends_with(name) || ran.err.contains(warning)),
            "{file}"
        );
        let row =
            |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>();
        let rows: Vec<Vec<f64>> = ran.out.lines().skip(1).map(row).collect();

        // A mission's flight may have a leg from home and one back, which the facts leave out.
        let legs = rows.windows(2).map(|leg| (leg[1][1] - leg[0][1]).hypot(leg[1][2] - leg[0][2]));
        let mission = file.starts_with("qgc") || file.starts_with("wpl");
        let legs: Vec<f64> = legs.filter(|&leg| leg > 0.0).collect();
        let trims: &[(usize, usize)] =
            if mission { &[(0, 0), (1, 0), (0, 1), (1, 1)] } else { &[(0, 0)] };
        let (points, length): (usize, f64) = (points.parse().unwrap(), length.parse().unwrap());
        let agrees = |&(from, to): &(usize, usize)| {
            (legs[from..legs.len() - to].iter().sum::<f64>() - length).abs()
                <= 0.005 * length + 0.005
        };
        assert!(trims.iter().any(agrees) && rows.len() >= points, "{file}: {legs:?}");

        // The one negative top is as written, against a home that the cure replaces.
        if let Some(top) = top.parse::<f64>().ok().filter(|&top| top > 0.0) {
            let highest = rows.iter().map(|row| row[3]).fold(f64::MIN, f64::max);
            assert!((highest - top).abs() <= 0.0051, "{file}: {highest}");
        }
        if let Ok(duration) = duration.parse::<f64>() {
            assert!(
                (rows[rows.len() - 1][0] - duration).abs() < 0.001 && rows.len() == points,
                "{file}"
            );
        }
    }
}
