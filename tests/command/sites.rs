//! Planning and checking on a site, on the command line.

use crate::{json, piped, pursuer};

const BUILDING: &str = "--site examples/building-site.json --tether-length 30 --anchor-height 0.4";

#[test]
fn the_example_is_planned_on_its_road_and_in_the_plane_and_passes_its_own_check() {
    let mut speeds = Vec::new();
    for options in [
        "--ground road",
        "--ground plane",
        "--ground road --max-accel 1 --start -2,-12.3",
        "--ground road --tether-mass 0.016 --winch-tension 10",
    ] {
        let options = format!("{BUILDING} {options}");
        let planned = pursuer(&format!("plan examples/building.csv {options} --format json"));
        assert_eq!(planned.status, 0, "{options}: {}", planned.err);
        let checked = piped(&format!("check examples/building.csv - {options}"), &planned.out);
        assert_eq!(checked.status, 0, "{options}: {}", checked.err);
        speeds.push(json(&planned.out)["speed"].as_f64().unwrap());
    }
    assert!(speeds[1] < speeds[0], "{speeds:?}");
}

#[test]
fn a_schedule_for_open_ground_fails_its_check_on_the_site_by_name() {
    let open = pursuer(
        "plan examples/building.csv --tether-length 30 --ground plane --anchor-height 0.4 --format json",
    );
    for (ground, message) in [("plane", "from \"office\" at ("), ("road", "half of --road-width")] {
        let ran = piped(
            &format!("check examples/building.csv - {BUILDING} --ground {ground}"),
            &open.out,
        );
        assert!(ran.status == 4 && ran.err.contains(message), "{}", ran.err);
    }
}

#[test]
fn a_refusal_is_drawn_with_the_site_and_an_obstacles_name_stays_text() {
    let folder = tempfile::tempdir().unwrap();
    let (site, plot) = (folder.path().join("site.json"), folder.path().join("plan.svg"));
    let mast = r#"{"name": "`a_b` <i>\u001b", "polygon": [[6, -1], [7, -1], [7, 1], [6, 1]]}"#;
    std::fs::write(&site, format!(r#"{{"version": 1, "obstacles": [{mast}]}}"#)).unwrap();
    let plan = format!("plan {} --tether-length 5 --site {}", crate::FLIGHT, site.display());

    let ran = pursuer(&format!("{plan} --plot {}", plot.display()));
    let message = r#"at t = 4.75 s "'a_b' <i>\u{1b}" at (6.00, 0.00) blocks the drone itself"#;
    assert!(ran.status == 4 && ran.err.contains(message), "{}", ran.err);
    let svg = std::fs::read_to_string(&plot).unwrap();
    assert!(svg.contains("blocked by an obstacle") && svg.contains("\nobstacle\n"), "{svg}");

    assert_eq!(pursuer(&format!("{plan} --plot {}", site.display())).status, 2);
    let ran = pursuer(&format!("{plan} --ground road"));
    assert!(ran.status == 2 && ran.err.contains("give a --road"), "{}", ran.err);
}
