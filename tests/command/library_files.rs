//! Files as the library reads them.

use std::io::ErrorKind::NotFound;

use tethered_pursuer::files::ReadErrorKind::{self, *};
use tethered_pursuer::files::{Autopilot, Hints, SiteFiles, read_flight, read_site};

use crate::pursuer;

#[test]
fn the_library_reads_what_the_command_reads() {
    let mut hints = Hints::default();
    hints.firmware.autopilot = Some(Autopilot::Px4);
    let reading = read_flight("examples/field.waypoints", &hints).unwrap();
    let ran = pursuer("read examples/field.waypoints --autopilot px4");
    let rows = reading.flight.rows().map(|[t, x, y, z]| format!("{t},{x},{y},{z}"));
    assert!(rows.eq(ran.out.lines().skip(1)), "{}", ran.out);
    assert!(reading.warnings.len() == 1 && ran.err.contains(&reading.warnings[0]));
    let [lat, lon] = reading.geographic([0.0, 0.0]).unwrap();
    assert!((lat - 52.0).abs() + (lon - 5.0).abs() < 1e-9);
}

#[test]
fn each_error_has_the_kind_that_tells_its_cure() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("flight");
    let kind = |text: &str| -> ReadErrorKind {
        std::fs::write(&file, text).unwrap();
        let error = read_flight(&file, &Hints::default()).unwrap_err();
        assert!(error.to_string().starts_with(file.to_str().unwrap()), "{error}");
        error.kind()
    };
    assert_eq!(kind("x,y,z\n0,0,4\n9,0,4\n"), NeedsOption("uav_speed"));
    assert_eq!(kind("t,x,y,z\n0,0,0,0\n1,0,0,-9\n"), NeedsOption("ned"));
    assert_eq!(kind("t,x,y,z,drone\n0,0,0,4,a\n0,5,0,4,b\n1,1,0,4,a\n"), NeedsOption("drone"));
    assert_eq!(kind("t,x,y,z\n0,0,0,4\n1,east,0,4\n"), Invalid);
    assert_eq!(kind(&format!("<gpx><trk><trkseg><trkpt>{}", "<a>".repeat(99))), TooLarge);

    let mut hints = Hints::default();
    assert_eq!(read_flight("no/such.csv", &hints).unwrap_err().kind(), Io(NotFound));
    (hints.ned, hints.enu) = (true, true);
    assert_eq!(read_flight(&file, &hints).unwrap_err().kind(), InvalidOption("enu"));

    let (flight, mut files) =
        (read_flight("examples/survey.csv", &Hints::default()).unwrap(), SiteFiles::default());
    files.site = Some("tests/fixtures/sites/yard.geojson".into());
    assert_eq!(read_site(&files, Some(&flight)).unwrap_err().kind(), NeedsOption("origin"));
    files.site = Some("no/such.json".into());
    assert_eq!(read_site(&files, None).unwrap_err().kind(), Io(NotFound));
}
