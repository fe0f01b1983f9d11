//! The fences of Mission Planner and MAVProxy, and QGroundControl's oldest.

use super::*;

fn rows(points: &[[f64; 2]], between: &str) -> String {
    points.iter().copied().map(lon_lat).map(|[lon, lat]| format!("{lat}{between}{lon}\n")).collect()
}

/// A waypoint file of items, each given by its command, its first parameter and its place.
fn items(items: &[(u32, usize, [f64; 2])]) -> String {
    let row = |(index, &(command, size, place)): (usize, &(u32, usize, [f64; 2]))| {
        let [lon, lat] = lon_lat(place);
        format!("{index}\t0\t0\t{command}\t{size}\t0\t0\t0\t{lat}\t{lon}\t0\t1\n")
    };
    format!("QGC WPL 110\n{}", items.iter().enumerate().map(row).collect::<String>())
}

fn corners(command: u32, east: f64) -> Vec<(u32, usize, [f64; 2])> {
    SQUARE[..4].iter().map(|&[x, y]| (command, 4, [x + east, y])).collect()
}

#[test]
fn a_fence_of_every_age_frees_only_its_inside() {
    let (back, ring) = (rows(&[[2.0, 6.0]], " "), rows(SQUARE, " "));
    let open: Vec<[f64; 2]> =
        SQUARE[..4].iter().map(|&at| lon_lat(at)).map(|[x, y]| [y, x]).collect();
    for file in [
        items(&corners(5001, 0.0)),
        format!("#saved by APM Planner 1.3.80\n{back}{ring}"),
        format!("#saved by APM Planner 1.3.80\n{}", format!("{back}{ring}").replace('.', ",")),
        format!("#saved by Mission Planner 1.3.80\n{ring}"),
        format!("{back}{}", rows(SQUARE, "\t")),
        format!("{back}{}", rows(&SQUARE[..4], "\t")),
        json!({"fileType": "GeoFence", "version": 1, "polygon": open}).to_string(),
    ] {
        let site = site_of(&file, ORIGIN).site();
        let [outside] = site.obstacles() else { panic!("{file}") };
        let inside = Obstacle::new(outside.holes().next().unwrap().to_vec()).unwrap();
        assert_near(area(&inside), 100.0, 0.01);
        assert!(is_blocked(&site, [10.1, 5.0]) && !is_blocked(&site, [0.1, 0.1]), "{file}");
    }
}

#[test]
fn polygons_that_follow_each_other_are_parted_by_their_counts() {
    let rest = vec![(5003, 50, [0.0, 0.0]), (5000, 0, [-5.0, 0.0])];
    let file = items(&[corners(5002, 0.0), corners(5002, 20.0), rest].concat());
    let site = site_of(file, ORIGIN).says("3 fences").says("as no fences: 1 item").site();
    let blocked = [5.0, 15.0, 25.0, 49.0, 51.0].map(|x| is_blocked(&site, [x, 5.0]));
    assert_eq!(blocked, [true, false, true, false, true]);

    let round_home = items(&[(16, 0, [30.0, 0.0]), (5005, 10, [0.0, 0.0])]);
    let site = site_of(round_home, ORIGIN).site();
    assert_eq!([19.0, 21.0].map(|x| is_blocked(&site, [x, 0.0])), [true, false]);
}

#[test]
fn what_is_no_whole_fence_is_refused() {
    site_of(items(&corners(5001, 0.0)[..3]), "")
        .fails(3, "line 2: a fence of 4 corners starts here, and has 3");
    site_of(items(&[(5004, 0, [0.0; 2])]), "").fails(3, "its radius is 0");
    site_of(fixture("../box.waypoints"), "").fails(3, "no fences");
    site_of("0 0\n10 0\n10 10\n0 10\n0 0\n", "").fails(3, "--road");
    site_of(rows(&SQUARE[..4], " "), "").fails(3, "--road");
}
