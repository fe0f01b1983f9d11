//! Files that are easily misread, each drawn about 48° N, 11° E, and the formats that are refused.

use super::*;

const FAULTS: &str = "tests/fixtures/sites/faults";

fn read(name: &str) -> Ran {
    pursuer(&format!("site {FAULTS}/{name} --origin 48,11"))
}

fn fly(flight: &str, site: &str) -> Ran {
    pursuer(&format!(
        "plan {FAULTS}/{flight} --site {FAULTS}/{site} --origin 48,11 --tether-length 30"
    ))
}

/// Asserts that a rectangle is blocked between these heights, and that beside it all is free.
#[track_caller]
fn assert_block(site: &Site, [x0, x1, y0, y1]: [f64; 4], heights: [f64; 2], within: f64) {
    for (x, y) in
        [x0 + within, x1 - within].into_iter().flat_map(|x| [(x, y0 + within), (x, y1 - within)])
    {
        assert_eq!(heights_at(site, [x, y]), Some(heights), "at {x}, {y}");
    }
    let (x, y) = (x0.midpoint(x1), y0.midpoint(y1));
    for beside in [[x0 - within, y], [x1 + within, y], [x, y0 - within], [x, y1 + within]] {
        assert!(!is_blocked(site, beside), "at {beside:?}");
    }
    assert!(site.road().is_none());
}

const HALL: [f64; 4] = [25.0, 35.0, -10.0, 10.0];

#[test]
fn the_hall_is_found_however_it_is_written_and_stops_the_flight_through_it() {
    for (name, within) in [
        ("control-hall.geojson", 0.01),
        ("projected-crs.geojson", 0.01),
        // One shift for all of Germany.
        ("other-datum-crs.geojson", 1.0),
        ("outline-as-line.geojson", 0.01),
        ("ring-in-multigeometry.kml", 0.01),
        // Its faces are walls, which have a thickness.
        ("walls-and-roof.kml", 0.11),
    ] {
        assert_block(&read(name).site(), HALL, [0.0, 25.0], within);
        fly("east.csv", name).fails(4, "\"hall\"");
    }
    read("other-datum-crs.geojson").says("EPSG:4314 is moved to WGS 84");
    let site = read("one-sliver-polygon.geojson").says("no area, taken as walls: feature 2").site();
    assert_block(&site, [25.0, 35.0, 5.0, 15.0], [0.0, 8.0], 0.01);
}

#[test]
fn walls_and_power_lines_are_no_road() {
    let wall = read("extruded-line-wall.kml").site();
    assert_block(&wall, [29.9, 30.1, -100.1, 100.1], [0.0, 25.0], 0.02);
    fly("east.csv", "extruded-line-wall.kml").fails(4, "\"wall\"");
    for name in ["qgis-other-tags-lines.geojson", "osm-export.osm"] {
        assert_block(&read(name).site(), [49.9, 50.1, -200.1, 200.1], [0.0, f64::INFINITY], 0.05);
    }
    assert_block(&read("osm-export.osm").site(), [25.0, 35.0, -40.0, 40.0], [0.0, 25.0], 0.01);
}

#[test]
fn storeys_never_shrink_a_building() {
    let bridge = read("skybridge-min-height.geojson").site();
    assert_block(&bridge, [28.0, 32.0, -100.0, 100.0], [12.0, 15.0], 0.01);
    fly("cross.csv", "skybridge-min-height.geojson").fails(4, "\"skybridge\"");
    assert_block(&read("levels-comma-list.geojson").site(), HALL, [0.0, 30.0], 0.01);
    let tower = read("height-under-levels.geojson").says("disagree").says("90.0 m").site();
    assert_block(&tower, HALL, [0.0, 90.0], 0.01);
}

#[test]
fn mission_planners_fence_forbids_its_outside_and_its_circle() {
    let site = read("mission-planner-fence.waypoints").site();
    let free = [[-19.9, -19.9], [79.9, 19.9], [35.1, 10.0], [30.0, 4.9]];
    let blocked = [[-20.1, 0.0], [80.1, 0.0], [0.0, 20.1], [0.0, -20.1], [34.9, 10.0], [30.0, 5.1]];
    assert_eq!(free.map(|place| is_blocked(&site, place)), [false; 4]);
    assert_eq!(blocked.map(|place| is_blocked(&site, place)), [true; 6]);
}

#[test]
fn maps_in_colour_in_bmp_and_with_quoted_numbers_have_their_block() {
    for name in ["map-colour.yaml", "map-bmp.yaml", "map-quoted.yaml"] {
        assert_block(&read(name).site(), [30.0, 35.0, -2.5, 2.5], [0.0, f64::INFINITY], 0.01);
    }
    // Yellow is free by its weighted grey, and not by the mean that older releases of Nav2 take.
    let site = read("map-colour.yaml").says("only some releases of Nav2").site();
    assert!(is_blocked(&site, [47.0, 0.0]));
}

#[test]
fn a_known_format_is_refused_by_its_name_with_the_command_that_converts_it() {
    read("shapefile.zip").fails(3, "a zipped shapefile").says("ogr2ogr");
    read("route-graph-metres.geojson").fails(3, "a Nav2 route graph").says("ogr2ogr");
    let flight = |name: &str| pursuer(&format!("read {FAULTS}/{name}"));
    flight("flight-as-geojson.geojson").fails(3, "this is GeoJSON").says("ogr2ogr -f KML");
    flight("shapefile.zip").fails(3, "a zipped shapefile");
    flight("osm-export.osm").fails(3, "give it as --site");

    let scratch = Scratch::new();
    let package = rusqlite::Connection::open(scratch.path("site.gpkg")).unwrap();
    package
        .execute_batch("PRAGMA application_id = 0x47504B47; CREATE TABLE gpkg_contents(a)")
        .unwrap();
    for verb in ["site", "read"] {
        pursuer(&format!("{verb} {}", scratch.path("site.gpkg")))
            .fails(3, "a GeoPackage")
            .says("ogr2ogr");
    }
    for (start, name, command) in [
        (&b"\0\0\x27\x0a\0\0\0\0"[..], "a shapefile", "ogr2ogr"),
        (b"\0\0\0\x0d\x0a\x09OSMHeader\x18", "PBF", "osmium cat"),
        (b"<osmChange><create/></osmChange>", "osmChange", "osmium apply-changes"),
        (b"<ogr:FeatureCollection></ogr:FeatureCollection>", "GML", "ogr2ogr"),
        (br#"{"type": "Topology", "objects": {}, "arcs": []}"#, "TopoJSON", "ogr2ogr"),
        (br#"{"geometryType": "esriGeometryPolygon", "features": []}"#, "Esri JSON", "ogr2ogr"),
        (b"  0\r\nSECTION\r\n  2\r\nHEADER\r\n", "DXF", "-s_srs"),
        (b"WKT,name\n\"POLYGON ((0 0,1 0,1 1,0 0))\",shed\n", "WKT", "-s_srs"),
        (b"BZh91AY&SY\0\x01\x02", "bzip2", "bunzip2"),
    ] {
        site_of(start, "").fails(3, name).says(command);
    }
}

#[test]
fn a_receivers_wander_at_rest_costs_the_robot_no_speed() {
    let flags = format!(
        "--road {FAULTS}/road-with-stops.gpx --origin 48,11 --ground road --tether-length 22 --max-speed 2"
    );
    let planned = pursuer(&format!("plan {FAULTS}/east.csv {flags} --format json")).done();
    let scratch = Scratch::new();
    pursuer(&format!("check {FAULTS}/east.csv {} {flags}", scratch.file("plan", &planned.out)))
        .done();
    // A straight road needs 0.695 m/s.
    assert_near(planned.json()["speed"].as_f64().unwrap(), 0.7, 0.05);
}
