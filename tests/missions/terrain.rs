//! Missions over terrain.

use tethered_pursuer::files::{Hints, SiteFiles, read_flight_and_site};

use super::*;

/// The ground falls by 0.1 eastwards, but for a ridge 20 m high across x = 100.
fn ground(x: f64) -> f64 {
    -0.1 * x + (20.0 - (x - 100.0).abs() / 2.0).max(0.0)
}

/// That ground as a grid in the flight's frame.
fn model(scratch: &Scratch) -> String {
    let row: String =
        (-5..=25).map(|column| format!("{} ", ground(f64::from(column) * 10.0))).collect();
    let header = "ncols 31\nnrows 11\nxllcenter -50\nyllcenter -50\ncellsize 10\n";
    scratch.file("ridge.asc", format!("{header}{}", format!("{row}\n").repeat(11)))
}

/// From home at 300 m, items that are each a frame, a command, how far east, and an altitude.
fn mission(items: &[(u32, u32, f64, f64)]) -> String {
    let row = |(number, &(frame, command, east, altitude)): (usize, &(u32, u32, f64, f64))| {
        let [lat, lon] = degrees(east, 0.0);
        format!("{number}\t0\t{frame}\t{command}\t0\t0\t0\t0\t{lat}\t{lon}\t{altitude}\t1\n")
    };
    let rows = [(0, 16, 0.0, 300.0)].iter().chain(items).enumerate();
    format!("QGC WPL 110\n{}", rows.map(row).collect::<String>())
}

#[test]
fn a_terrain_frame_is_followed_between_the_waypoints_and_down_to_the_ground() {
    let scratch = Scratch::new();
    let text = mission(&[(10, 22, 0.0, 15.0), (10, 16, 120.0, 15.0), (10, 21, 200.0, 0.0)]);
    for autopilot in ["none", "ardupilot", "px4"] {
        let flags = format!("--uav-speed 5 --autopilot {autopilot}");
        read_text(&text, &flags, "").says("taken as above home; give --terrain");
        let ran = read_text(&text, &format!("{flags} --terrain {}", model(&scratch)), "");
        assert!(!ran.err.contains("above home"), "{}", ran.err);
        let rows = ran.rows();
        for &[_, x, _, z] in rows.0.iter().filter(|row| (1.0..199.0).contains(&row[1])) {
            assert_near(z - ground(x), 15.0, 0.01);
        }
        assert!(rows.top() > 24.0);
        assert_near(rows.last()[3], -20.0, 0.01);
    }
}

#[test]
fn other_frames_keep_their_straight_legs_and_may_go_below_home() {
    let scratch = Scratch::new();
    let text = mission(&[
        (3, 22, 0.0, 15.0),
        (3, 16, 180.0, 15.0),
        (0, 16, 200.0, 290.0),
        (3, 21, 200.0, 0.0),
    ]);
    read_text(&text, "--uav-speed 5", "").fails(3, "below home");
    let rows = read_text(&text, &format!("--uav-speed 5 --terrain {}", model(&scratch)), "").rows();
    assert_eq!(
        rows.0.iter().map(|row| row[3].round()).collect::<Vec<_>>(),
        [0.0, 15.0, 15.0, -10.0, -20.0]
    );
}

#[test]
fn a_leg_into_the_ground_or_an_item_off_the_model_is_refused() {
    let scratch = Scratch::new();
    let plan = |verb: &str, frame: u32, east: f64| {
        let file = scratch.file("mission", mission(&[(3, 22, 0.0, 8.0), (frame, 16, east, 8.0)]));
        let robot = "--tether-length 20 --ground plane --max-slope 40 --anchor-height 0.5";
        pursuer(&format!("{verb} {file} --uav-speed 5 {robot} --terrain {}", model(&scratch)))
    };
    plan("plan", 10, 200.0).done();
    plan("plan", 3, 200.0).fails(4, "ground");
    plan("plan", 10, 400.0).fails(3, "the terrain does not reach (400, ");
    let slowed =
        plan(&format!("retime --max-speed 2 --mission {}", scratch.path("slow")), 10, 200.0);
    assert!(slowed.rows().top() > 17.0);
}

#[test]
fn the_library_reads_a_dji_wayline_over_the_terrain() {
    let placemark = |east: f64| {
        let [lat, lon] = degrees(east, 0.0);
        let point = format!("<Point><coordinates>{lon},{lat}</coordinates></Point>");
        format!("<Placemark>{point}<wpml:executeHeight>15</wpml:executeHeight></Placemark>")
    };
    let wayline = format!(
        "<kml xmlns:wpml=\"http://www.dji.com/wpmz/1.0.2\"><Document><Folder>\
         <wpml:executeHeightMode>realTimeFollowSurface</wpml:executeHeightMode>\
         <wpml:autoFlightSpeed>5</wpml:autoFlightSpeed>{}{}</Folder></Document></kml>",
        placemark(0.0),
        placemark(200.0)
    );
    let (scratch, mut files) = (Scratch::new(), SiteFiles::default());
    files.terrain = Some(model(&scratch).into());
    let file = scratch.file("waylines.wpml", wayline);
    let (reading, site) = read_flight_and_site(file, &Hints::default(), &files).unwrap();
    assert!(reading.flight.rows().len() >= 5 && site.notes[0].contains("an elevation model"));
    assert!(reading.flight.rows().all(|[_, x, _, z]| (z - ground(x) - 15.0).abs() < 0.01));
}

#[test]
fn a_kml_that_claims_heights_above_the_ground_is_warned_of_on_terrain() {
    let tuples =
        [0.0, 200.0].map(|east| degrees(east, 0.0)).map(|[lat, lon]| format!("{lon},{lat},40"));
    let kml = format!(
        "<kml><Placemark><LineString><altitudeMode>relativeToGround</altitudeMode>\
         <coordinates>{}</coordinates></LineString></Placemark></kml>",
        tuples.join(" ")
    );
    let (scratch, mut files, mut hints) = (Scratch::new(), SiteFiles::default(), Hints::default());
    hints.uav_speed = Some(5.0);
    let file = scratch.file("line.kml", kml);
    let is_warned = |files: &SiteFiles| {
        let (reading, _) = read_flight_and_site(&file, &hints, files).unwrap();
        reading.warnings.iter().any(|warning| warning.contains("relativeToGround mean that"))
    };
    assert!(!is_warned(&files));
    files.terrain = Some(model(&scratch).into());
    assert!(is_warned(&files));
}
