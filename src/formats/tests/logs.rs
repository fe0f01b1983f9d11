//! What the command does not show of a log: its home, its kind and its frame; and damaged logs, of
//! which there are too many to start a process for each.

use super::mutations::assert_survives;
use super::writers::*;
use super::*;
use crate::formats::found::Provenance;
use crate::formats::poses::{Kind, Poses, Timing};
use crate::formats::table::{GroundPoints, ground_points};
use crate::model::warnings::Warnings;

#[track_caller]
fn assert_home(file: impl AsRef<[u8]>, hints: &Hints, expected: Option<[f64; 2]>) {
    let home = reading(file, hints).home;
    let off = home.zip(expected).map(|(home, degrees)| home.local(degrees).unwrap().coords.norm());
    assert!(home.is_some() == expected.is_some() && off.is_none_or(|off| off < 0.02), "{home:?}");
}

#[test]
fn every_log_that_knows_its_place_has_a_home() {
    let (rows, plain) = (flight(), Hints::default());
    for (name, file) in recordings(&rows) {
        let is_local =
            ["MCAP", "packed messages", "SQLite in zstd"].contains(&name) || name.contains("ROS 1");
        assert_home(&file, &plain, (!is_local).then_some(HOME));
        assert_eq!(reading(file, &plain).provenance, Provenance::Recording, "{name}");
    }
    for (floats, sampled) in [(18, false), (21, true), (24, true), (29, true)] {
        assert_home(mcap(&px4_positions(&rows, floats, sampled)), &plain, Some(HOME));
    }
}

#[test]
fn fixes_place_a_pose_topic_only_if_they_move_with_it() {
    let rows = flight();
    let beside = |change: fn(Row) -> Row| {
        mcap(&[poses(&rows.iter().copied().map(change).collect::<Vec<_>>()), fixes(&rows)].concat())
    };
    let origin = degrees([0.0, -30.0, 5.0, 0.0]);
    assert_home(beside(|[t, x, y, z]| [t, x + 30.0, y - 5.0, z]), &Hints::default(), Some(origin));
    assert_home(beside(|[t, x, y, z]| [t, -y, x, z]), &Hints::default(), None);
}

#[test]
fn a_reading_tells_its_kind_and_its_frame() {
    for (file, provenance, frame) in [
        (fixture("box.plan").into_bytes(), Provenance::Mission, None),
        (waylines("relativeToStartPoint", 0.0, 1).into(), Provenance::Mission, None),
        (fixture("path.yaml").into(), Provenance::Plan, Some("map")),
        (fixture("litchi.csv").into(), Provenance::Plan, None),
        (fixture("out-and-back.csv").into(), Provenance::Recording, None),
        (ros1(&ros1_odometry(&flight()), "none"), Provenance::Recording, Some("map")),
    ] {
        let reading = reading(file, &Hints::default());
        assert_eq!((reading.provenance, reading.frame_id.as_deref()), (provenance, frame));
    }
}

#[test]
fn shared_flags_that_are_for_another_file_are_only_listed() {
    let hints = Hints {
        shared: true,
        ned: true,
        topic: Some("/odom".into()),
        drone: Some("10".into()),
        ..Hints::default()
    };
    let log = reading(tlog(&flight(), 2), &hints);
    assert_eq!((log.unused, log.warnings), (vec!["--ned", "--topic"], vec![]));
    let table = reading("t,lat,lon,height\n0,47,8,0\n5,47,8,9", &hints);
    assert_eq!(table.unused, ["--ned", "--drone", "--topic"]);
}

#[test]
fn a_tables_ground_points_need_no_heights_and_ignore_times() {
    let points = |text| match ground_points(text, &mut Warnings::default()).unwrap() {
        GroundPoints::Metres(points, _) => (false, points),
        GroundPoints::Degrees(points, _) => (true, points),
    };
    for table in
        ["x,y\n1,2\n30,4", "1 2\n30 4", "t;y;x;z\n9;2;1;\n0;4;30;7", "north,east\n2,1\n4,30"]
    {
        assert_eq!(points(table), (false, vec![[1.0, 2.0], [30.0, 4.0]]), "{table}");
    }
    for table in ["lon,lat,name\n8,47,a\n8.001,47,b", "X,Y,id\n8,47,1\n8.001,47,1"] {
        assert_eq!(points(table), (true, vec![[47.0, 8.0], [47.0, 8.001]]), "{table}");
    }
}

#[test]
fn a_few_bad_stamps_are_refused_and_stamps_that_are_not_times_are_not() {
    let timing = |seconds: &[f64]| {
        let stamps = seconds.iter().map(|t| (t * 1e9) as i64).collect();
        let positions = (0..seconds.len()).map(|i| [10.0 * i as f64, 0.0, 4.0].into()).collect();
        Poses { kind: Kind::Path, frame: String::new(), header: 0, stamps, positions, note: None }
            .timing()
    };
    for (stamps, message) in [
        (&[0.0, 10.0, 5.0, 30.0][..], "pose 2 is stamped 5 s before pose 1"),
        (&[1.7e9, 1.7e9 + 5.0, 1.7e9 + 9.0, 0.0], "pose 3 is stamped"),
        (&[0.0, 1.7e9, 1.7e9 + 5.0, 1.7e9 + 9.0], "pose 1 is stamped"),
        (&[0.0, 5.0, 5.0, 15.0, 20.0], "pose 2 is stamped 0 s after pose 1, 10.00 m away"),
        (&[0.0, 5.0, 5.125, 15.0, 20.0], "pose 2 is stamped 0.125 s after"),
    ] {
        assert!(timing(stamps).is_err_and(|why| why.contains(message)), "{stamps:?}");
    }
    for stamps in [&[0.0, 9.0, 5.0][..], &[9.0, 0.0, 0.0, 0.0, 0.0], &[0.0, 1e-6, 3e-6, 2e-6, 5e-6]]
    {
        assert!(matches!(timing(stamps), Ok(Timing::Untimed(_))), "{stamps:?}");
    }
}

#[test]
fn no_truncation_or_mutation_of_a_log_or_a_track_panics_or_hangs() {
    let (rows, dji) = (flight(), waylines("WGS84", HOME_ALTITUDE, 1));
    let lines = kml_line(&rows[..8], "absolute", 9.0) + &kml_line(&rows[7..], "absolute", 9.0);
    let mission =
        zip(&[("template.kml", template().as_bytes()), ("waylines.wpml", dji.as_bytes())]);
    let tables =
        ["plotjuggler-sparse.csv", "px4-gps-new-names.csv", "units-row.csv", "degrees-as-x-y.csv"];
    let samples = (recordings(&rows[..11]).into_iter().map(|(_, file)| file))
        .chain([kml(&lines).into(), waylines("relativeToStartPoint", 0.0, 1).into(), mission])
        .chain(tables.map(|name| fixture(&format!("tracks/{name}")).into()));
    for (seed, sample) in (100..).zip(samples) {
        assert_survives(&sample, seed, 1000, &at_speed(2.0));
    }
}
