//! Roads.

use super::*;

fn road_of(contents: &str, flags: &str) -> Ran {
    let scratch = Scratch::new();
    pursuer(&format!(
        "site {} --road {} {flags}",
        scratch.file("site", "{}"),
        scratch.file("road", contents)
    ))
}

#[test]
fn every_format_gives_the_same_road() {
    let lane = [[0.0, 0.0], [20.0, 5.0], [40.0, 0.0]];
    let in_degrees: String = lane.map(lon_lat).map(|[lon, lat]| format!("{lon};{lat}\n")).concat();
    let route =
        fixture("lane.gpx").replace("<trkseg>", "").replace("</trkseg>", "").replace("trk", "rte");
    let tables = [
        "x,y\n0,0\n20,5\n40,0\n".into(),
        "0 0\n20 5\n20 5\n40 0".into(),
        format!("lon;lat\n{in_degrees}"),
    ];
    let files = ["yard.json", "yard.geojson", "yard.kml", "lane.gpx"].map(fixture);
    for file in files.iter().chain(&tables).chain([&route]) {
        let site = road_of(file, ORIGIN).site();
        let points = site.road().unwrap().points();
        let close = points
            .as_flattened()
            .iter()
            .zip(lane.as_flattened())
            .all(|(a, b)| (a - b).abs() < 0.002);
        assert!(close && points.len() == 3 && site.obstacles().is_empty(), "{points:?}\n{file}");
    }
}

#[test]
fn a_road_replaces_the_sites_own() {
    let scratch = Scratch::new();
    let ran =
        pursuer(&format!("site {SITES}/yard.json --road {}", scratch.file("road", "0,0\n9,0\n")));
    let site = ran.says("its road is not used").site();
    assert_eq!((site.road().unwrap().length(), site.obstacles().len()), (9.0, 2));
}

#[test]
fn lines_that_meet_are_one_road_and_of_others_the_longest_is_told() {
    let line = |points| (json!({"highway": "track"}), "LineString", points);
    let halves = [line(&SQUARE[..3]), line(&SQUARE[2..])];
    assert!(
        road_of(&geojson(&halves), "").says("ring road of 40.0 m").site().road().unwrap().is_ring()
    );

    let railway = (json!({"railway": "rail"}), "LineString", &[[0.0, -9.0], [900.0, -9.0]][..]);
    let apart = geojson(&[line(&SQUARE[..2]), line(&[[0.0, 5.0], [20.0, 5.0]]), railway]);
    road_of(&apart, "")
        .done()
        .says("of 2 lines that do not join into one")
        .says("feature 2, 20.0 m");
    // A site's own file gives a road only where there is no doubt.
    assert!(site_of(&apart, "").says("highway=track (2)").site().road().is_none());
}

#[test]
fn a_recording_that_nearly_closes_or_has_a_gap_is_told_of() {
    let ran = road_of("0,0\n1,0\n2,0\n3,0\n300,0\n300,1\n0,1\n", "");
    let site = ran.says("ends are 1.0 m apart, so it is no ring").says("up to 300 m apart").site();
    assert_eq!(site.road().unwrap().length(), 601.0);
}

#[test]
fn all_else_in_a_roads_file_is_told_of() {
    road_of(&fixture("yard.json"), "").says("only the road from its file: 2 obstacles");
    road_of(&fixture("yard.geojson"), "")
        .says("only the road from its file: ")
        .says("building=yes (1)");
    let marked = fixture("lane.gpx").replacen("<trk>", "<wpt lat='45' lon='7.5'/><trk>", 1);
    site_of(marked, "").done().says("points (1)");
}

#[test]
fn a_wall_is_never_the_road_and_a_raised_line_only_if_it_is_given_as_one() {
    let line = |tags| geojson(&[(tags, "LineString", &SQUARE[..3])]);
    for tags in [json!({"barrier": "wall"}), json!({"height": 3}), json!({"name": "the fence"})] {
        assert!(site_of(line(tags), "").site().road().is_none());
    }
    road_of(&line(json!({"barrier": "wall"})), "").fails(3, "draw the road as a line");
    let raised = road_of(&line(json!({"height": 3})), "").says("only since it was given as --road");
    assert_near(raised.site().road().unwrap().length(), 20.0, 0.01);
}

#[test]
fn what_is_no_road_is_refused() {
    road_of("3,4\n3,4\n", "").fails(3, "no length");
    road_of("{}", "").fails(3, "it has no road");
    road_of(&fixture("yard.plan"), "").fails(3, "it has no road");
    road_of(&geojson(&[(json!({}), "Polygon", SQUARE)]), "").fails(3, "draw the road as a line");
}
