use super::*;
use crate::autopilot::kind::Autopilot;
use crate::autopilot::slowing::SpeedCaps;
use crate::formats::FirmwareHints;
use crate::formats::load::read_as_file;
use crate::formats::mission::MissionFile;
use mutations::damaged;

/// A waypoint file with home at 45° north and sea level. Each item is a frame, a command and its
/// seven parameters.
fn mission(items: &[&str]) -> String {
    let row = |(index, item)| format!("{} 0 {item} 1\n", index + 1);
    format!(
        "QGC WPL 110\n0 1 0 16 0 0 0 0 45 7.5 0 1\n{}",
        items.iter().enumerate().map(row).collect::<String>()
    )
}

const TAKE_OFF: &str = "3 22 0 0 0 0 0 0 40";
const NORTH: &str = "3 16 0 0 0 0 45.001 7.5 40";
const HOME: &str = "3 16 0 0 0 0 45 7.5 40";

#[test]
fn both_formats_fly_the_same_commands_alike() {
    let expected = [
        [0.0, 0.0, 0.0, 0.0],
        [20.0, 0.0, 0.0, 40.0],
        [75.57, 0.0, 111.14, 40.0],
        [80.57, 0.0, 111.14, 40.0],
        [100.28, 78.85, 111.14, 40.0],
        [134.35, 0.0, 0.0, 40.0],
        [144.35, 0.0, 0.0, 0.0],
    ];
    let firmware = FirmwareHints { autopilot: Some(Autopilot::None), ..FirmwareHints::default() };
    let straight = Hints { firmware, ..Hints::default() };
    for (name, hints) in [("box.plan", &straight), ("box.waypoints", &Hints::default())] {
        assert_flight(fixture(name), hints, &expected, 0.01);
        assert_eq!(reading(fixture(name), hints).warnings, [""; 0]);
    }
    let spreadsheet = fixture("box.waypoints").replace('\t', ";").replace('.', ",");
    assert_flight(spreadsheet, &Hints::default(), &expected, 0.01);
}

#[test]
fn delays_climb_rates_and_landings_take_their_time() {
    let items = [
        "2 178 1 10 0 0 0 0 0",
        "2 178 2 2 0 0 0 0 0",
        TAKE_OFF,
        "2 93 7 -1 -1 -1 0 0 0",
        "3 21 0 0 0 0 45.001 7.5 0",
    ];
    let expected = [
        [0.0; 4],
        [20.0, 0.0, 0.0, 40.0],
        [27.0, 0.0, 0.0, 40.0],
        [38.113, 0.0, 111.132, 40.0],
        [42.113, 0.0, 111.132, 0.0],
    ];
    assert_flight(mission(&items), &Hints::default(), &expected, 0.001);
}

#[test]
fn a_counted_jump_repeats_and_an_endless_one_gives_one_lap() {
    let vertices = |count: &str| {
        let file = mission(&[TAKE_OFF, NORTH, HOME, &format!("2 177 2 {count} 0 0 0 0 0")]);
        reading(file, &at_speed(1.0)).flight.rows().len()
    };
    assert_eq!(["0", "3", "-1"].map(vertices), [4, 10, 4]);
}

#[test]
fn what_is_not_modelled_is_named() {
    for (item, message) in [
        ("3 82 0 0 0 0 45.001 7.5 40", "line 4: command 82 (NAV_SPLINE_WAYPOINT)"),
        ("3 19 9 0 25 0 45.001 7.5 40", "25 m circle is taken as a hover"),
        ("3 18 2 0 25 0 45.001 7.5 40", "NAV_LOITER_TURNS"),
        ("3 17 0 0 0 0 45.001 7.5 40", "never ends"),
        ("10 16 0 0 0 0 45.001 7.5 40", "above terrain"),
        ("2 93 -1 12 0 0 0 0 0", "time of day"),
        ("2 177 1 -1 0 0 0 0 0", "the jump never ends"),
        ("2 31010 0 0 0 0 0 0 0", "command 31010"),
    ] {
        assert_warns(mission(&[TAKE_OFF, item]), &at_speed(1.0), message);
    }
    assert_warns(
        mission(&[TAKE_OFF, "2 178 1 3 0 0 0 0 0", NORTH]),
        &Hints::default(),
        "first stated: 3 m/s",
    );
}

#[test]
fn what_cannot_be_flown_is_refused_with_its_place_and_cure() {
    for (item, message) in [
        ("3 34 9 1 0 0 45.001 7.5 40", "line 4: command 34 (DO_ORBIT)"),
        ("1 16 0 0 0 0 5 5 40", "frame 1 is not a global frame"),
        ("3 16 0 0 0 0 95 7.5 40", "not on Earth"),
        ("0 16 0 0 0 0 45 7.5 -90", "90 m below home"),
        ("2 177 9 1 0 0 0 0 0", "item 9, which does not exist"),
        ("2 177 1 1000000000 0 0 0 0 0", "line 4: with 1000000000 repeats"),
        ("3 16 0 0 0 45 7.5 40", "has 11 fields"),
    ] {
        assert_refused(mission(&[TAKE_OFF, item]), &at_speed(1.0), message);
    }
    assert_refused(mission(&[TAKE_OFF]), &Hints::default(), "--uav-speed");
    let plan = fixture("box.plan");
    assert_refused(
        plan.replace("\"Items\"", "\"Other\""),
        &Hints::default(),
        "item 4: the file holds no waypoints",
    );
    assert_refused(
        r#"{"fileType": "Plan", "mission": {"items": []}}"#,
        &Hints::default(),
        "only a fence",
    );
    assert_refused(
        format!("{{\"a\": {}", "[".repeat(100_000)),
        &Hints::default(),
        "recursion limit",
    );
}

#[test]
fn altitudes_above_sea_level_need_a_home_or_a_flag() {
    let plan = fixture("box.plan").replace("7.5, 300.5", "7.5, null");
    assert_refused(&plan, &Hints::default(), "--home-altitude");
    let top =
        |hints: Hints| reading(&plan, &hints).flight.rows().map(|row| row[3]).fold(0.0, f64::max);
    assert_eq!(top(Hints { home_altitude: Some(290.5), ..Hints::default() }), 50.0);
    assert_eq!(top(Hints { relative_altitudes: true, ..Hints::default() }), 340.5);
}

#[test]
fn a_real_take_off_place_replaces_the_planned_home() {
    let firmware = FirmwareHints { home: Some([45.001, 7.5]), ..FirmwareHints::default() };
    let expected = [[0.0; 4], [40.0, 0.0, 0.0, 40.0], [151.13, 0.0, -111.13, 40.0]];
    assert_flight(
        mission(&[TAKE_OFF, HOME]),
        &Hints { firmware, ..at_speed(1.0) },
        &expected,
        0.01,
    );
}

#[test]
fn a_first_row_before_the_take_off_is_home_in_any_frame() {
    let usual = mission(&[TAKE_OFF, NORTH]);
    let relative = usual.replace("0 1 0 16 0 0 0 0 45 7.5 0", "0 1 3 16 0 0 0 0 45 7.5 584");
    assert_ne!(usual, relative);
    assert_eq!(reading(relative, &at_speed(1.0)).flight, reading(usual, &at_speed(1.0)).flight);
}

/// Whatever comes of a damaged mission or parameter file, each autopilot gives a flight or an error,
/// and a mission that is read can be written again with every speed halved.
#[test]
fn no_truncation_or_mutation_panics_or_hangs_an_autopilot_or_the_writer() {
    let rounds = 600;
    let a_twentieth = crate::scale::scaled(30).min(900) as usize;
    let busy = mission(&[
        TAKE_OFF,
        "2 112 5 0 0 0 0 0 0",
        "2 178 1 4 0 0 0 0 0",
        NORTH,
        "2 114 9 0 0 0 0 0 0",
        "2 178 2 1 0 0 0 0 0",
        "3 19 3 0 0 0 45 7.5 25",
        "2 177 2 1 0 0 0 0 0",
        "2 20 0 0 0 0 0 0 0",
    ]);
    for autopilot in [Autopilot::Ardupilot, Autopilot::Px4, Autopilot::None] {
        let firmware = FirmwareHints { autopilot: Some(autopilot), ..FirmwareHints::default() };
        let (hints, mut written) = (Hints { firmware, ..Hints::default() }, 0);
        for sample in [&busy, &fixture("box.plan")] {
            for file in damaged(sample.as_bytes(), autopilot as u64, rounds) {
                let text = String::from_utf8_lossy(&file).into_owned();
                let mission =
                    MissionFile::is_one(&text).then(|| MissionFile::new(text.clone(), &hints));
                let Some(Ok(mission)) = mission else { continue };
                let mut caps = mission.own_speeds();
                caps.values_mut().for_each(|speed| *speed = (*speed / 2.0).max(0.2));
                if let (Ok(own), Ok(slow)) =
                    (mission.draft(&SpeedCaps::new()), mission.draft(&caps))
                {
                    let end = |flight: &crate::Flight| flight.position_at(f64::MAX);
                    assert_eq!(end(&own.flight), end(&slow.flight), "{text}");
                    written += 1;
                }
            }
        }
        assert!(written > a_twentieth);
    }

    let file = tempfile::NamedTempFile::new().unwrap();
    let firmware =
        FirmwareHints { uav_params: Some(file.path().into()), ..FirmwareHints::default() };
    let hints = Hints { firmware, ..Hints::default() };
    for sample in [
        "WP_SPD,5.5\nWP_JERK,2\nATC_INPUT_TC,0.2\n",
        "1 1 NAV_ACC_RAD 3 9\n1 1 MPC_LAND_ALT2 4 9\n",
    ] {
        let flown = damaged(sample.as_bytes(), 0, rounds).filter(|parameters| {
            std::fs::write(file.path(), parameters).unwrap();
            read_as_file(&busy, &hints).is_ok()
        });
        assert!(flown.count() > a_twentieth);
    }
}
