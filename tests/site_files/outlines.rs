//! Our own JSON, GeoJSON, KML and fences.

use super::*;

#[test]
fn our_own_form_is_printed_as_it_was_and_what_is_printed_reads_again() {
    let printed =
        pursuer(&format!("site {SITES}/yard.json")).says("2 obstacles, and a road of 41.2 m");
    assert_eq!(printed.site(), serde_json::from_str(&fixture("yard.json")).unwrap());
    for name in ["yard.geojson", "yard.kml", "yard.plan", "room.yaml", "lane.gpx"] {
        let printed = pursuer(&format!("site {SITES}/{name}")).done().out;
        assert_eq!(site_of(&printed, "").done().out, printed, "{name}");
    }
}

#[test]
fn an_export_gives_its_buildings_and_walls_and_tells_of_the_rest() {
    let site = pursuer(&format!("site {SITES}/yard.geojson {ORIGIN}"))
        .says("1 obstacle with no height, taken as endlessly high")
        .says("1 building with only a count of storeys")
        .says("no obstacles: landuse=grass (1)")
        .says("natural=tree (1)")
        .site();
    for (name, size, bottom, top) in [
        ("hall", 300.0, 0.0, Some(12.0)),
        ("way/7", 100.0, 0.0, Some(9.0)),
        ("canopy", 100.0, 2.0, None),
        ("fence", 40.2 * 0.2, 0.0, Some(1.5)),
    ] {
        let obstacle = named(&site, name);
        assert_near(area(obstacle), size, 0.05);
        assert_eq!((obstacle.bottom(), obstacle.top()), (bottom, top), "{name}");
    }
    assert_eq!(site.obstacles().len(), 4);
    assert!(is_blocked(&site, [12.0, 12.0]) && !is_blocked(&site, [20.0, 20.0]));

    let site =
        pursuer(&format!("site {SITES}/yard.geojson --obstacle-height 7")).says("7 m high").site();
    assert_eq!((named(&site, "canopy").top(), named(&site, "hall").top()), (Some(7.0), Some(12.0)));
}

#[test]
fn tags_decide_what_stands_in_the_way() {
    let house =
        (json!({"building": "yes"}), "Polygon", &[[50.0, 0.0], [60.0, 0.0], [60.0, 9.0]][..]);
    for (tags, kind, inside, on_edge) in [
        (json!({}), "Polygon", true, true),
        (json!({"name": "drawn in by hand"}), "Polygon", true, true),
        (json!({"building": "no", "amenity": "parking"}), "Polygon", false, false),
        (json!({"building": null, "@id": "way/1"}), "Polygon", false, false),
        (json!({"building": "yes", "location": "underground"}), "Polygon", false, false),
        (json!({"building": "yes"}), "LineString", true, true),
        (json!({"building:part": "yes"}), "Polygon", true, true),
        (json!({"man_made": "chimney"}), "Polygon", true, true),
        (json!({"man_made": "works"}), "Polygon", false, false),
        (json!({"amenity": "school", "barrier": "fence"}), "Polygon", false, true),
        (json!({"barrier": "hedge", "area": "yes"}), "Polygon", true, true),
        (json!({"barrier": "wall"}), "LineString", false, true),
        (json!({"barrier": "kerb"}), "LineString", false, false),
        (json!({"power": "line"}), "LineString", false, true),
        (json!({"power": "cable", "location": "overhead"}), "LineString", false, true),
        (json!({"natural": "wood", "height": "20"}), "Polygon", true, true),
        (json!({"barrier": "kerb", "height": "0.1"}), "LineString", false, false),
        (json!({"highway": "path", "barrier": "fence"}), "LineString", false, true),
        (json!({"name": "North fence"}), "LineString", false, true),
        (json!({"type": "building"}), "LineString", true, true),
        (json!({"name": "road by the fence"}), "LineString", false, false),
        (json!({"highway": "service", "name": "London Wall"}), "LineString", false, false),
        (
            json!({"osm_id": "1", "other_tags": r#""note"=>"a \"b\", c","barrier"=>"wall""#}),
            "LineString",
            false,
            true,
        ),
        (json!({"osm_id": "1", "all_tags": r#"{"man_made": "silo"}"#}), "Polygon", true, true),
    ] {
        let site = site_of(geojson(&[house.clone(), (tags.clone(), kind, SQUARE)]), ORIGIN).site();
        let blocked = [[5.0, 5.0], [5.0, 0.05]].map(|place| is_blocked(&site, place));
        assert_eq!(blocked, [inside, on_edge], "{tags} {kind}");
    }
    // With no tag that says what anything is, every polygon counts.
    assert_eq!(
        site_of(geojson(&[(json!({"@id": "way/1"}), "Polygon", SQUARE)]), "")
            .site()
            .obstacles()
            .len(),
        1
    );
    site_of(geojson(&[(json!({"landuse": "grass"}), "Polygon", SQUARE)]), "")
        .done()
        .says("it has no obstacle");
}

#[test]
fn heights_in_doubt_make_an_obstacle_larger() {
    let heights = |tags: Value| {
        let site = site_of(geojson(&[(tags, "Polygon", SQUARE)]), "").site();
        (site.obstacles()[0].bottom(), site.obstacles()[0].top())
    };
    assert_eq!(
        heights(json!({"building": "bridge", "min_height": "4", "height": "9"})),
        (4.0, Some(9.0))
    );
    assert_eq!(heights(json!({"building": "yes", "building:min_level": 1})), (3.0, None));
    assert_eq!(
        heights(json!({"building": "yes", "min_height": "9", "height": "4"})),
        (0.0, Some(13.0))
    );
    for (tags, bottom, top) in [
        (json!({"height": "10", "building:height": "14"}), 0.0, 14.0),
        (json!({"height": "10", "tags": {"height": "60 ft"}}), 0.0, 18.288),
        (json!({"height": 10, "building_levels": 3, "roof:height": 4}), 0.0, 13.0),
        (json!({"building:levels": "2;10", "roof:levels": 2, "roof:height": 1}), 0.0, 36.0),
        (json!({"building:levels": "2.5"}), 0.0, 7.5),
        (json!({"building:levels": 5, "building:min_level": 4}), 12.0, 15.0),
        (json!({"building:levels": 1, "building:min_level": 4}), 12.0, 15.0),
        (json!({"building:levels": 5, "building:min_level": 4, "min_height": 20}), 12.0, 23.0),
        (json!({"building:levels": 5, "min_height": 12}), 12.0, 27.0),
        (json!({"height": 30, "min_height": 12, "building:min_level": -1}), 0.0, 30.0),
        (json!({"height": 30, "min_height": 12, "extrude": 1}), 0.0, 30.0),
        (json!({"height": 30, "min_height": "8;12"}), 8.0, 30.0),
        (json!({"height": 30, "min_height": "10-20 ft"}), 3.048, 30.0),
        (json!({"height": 30, "min_height": "low", "building": "roof"}), 0.0, 30.0),
    ] {
        let found = heights(tags.clone());
        let is_right = (found.0 - bottom).abs() + (found.1.unwrap() - top).abs() < 1e-9;
        assert!(is_right, "{tags}: {found:?}");
    }
    let raised = geojson(&[(json!({"min_height": 12}), "Polygon", SQUARE)]);
    let site = site_of(raised, &format!("{ORIGIN} --obstacle-height 7")).site();
    assert_eq!(heights_at(&site, [5.0, 5.0]), Some([12.0, 19.0]));
    assert_eq!(heights(json!({"building": "roof", "height": "1.8"})), (0.0, Some(1.8)));
    assert_eq!(heights(json!({"height": -1})), (0.0, None));
    site_of(geojson(&[(json!({"height": "tall"}), "Polygon", SQUARE)]), "")
        .says("feature 1: the height \"tall\"");
}

#[test]
fn a_bad_shape_is_told_of_by_its_place_and_spoils_no_other() {
    let mut file: Value =
        serde_json::from_str(&geojson(&[(json!({}), "Polygon", SQUARE)])).unwrap();
    let sound = file["features"][0].clone();
    for (geometry, words) in [
        (json!({"type": "Polygon", "coordinates": [[[7.5], [7.6, 45]]]}), "feature 2: "),
        (json!({"type": "Polygon", "coordinates": [[["a", 45]]]}), "feature 2: "),
        (json!({"type": "Polygon", "coordinates": []}), "feature 2: it has no points"),
        (json!({"type": "Circle", "coordinates": [7.5, 45]}), "feature 2: "),
        (json!({"type": "LineString", "coordinates": [[7.5, 45], [7.5, 95]]}), "not on Earth"),
        (
            json!({"type": "Polygon", "coordinates": [[[7.5, 45], [9, 45], [9, 46]]]}),
            "km from home",
        ),
        (json!({"type": "MultiPoint", "coordinates": [[7.5, 45], [7.5, 45]]}), "points (2)"),
        (json!({"type": "MultiPolygon", "coordinates": []}), "features with no geometry (1)"),
        (Value::Null, "features with no geometry (1)"),
    ] {
        file["features"] = json!([sound, {"type": "Feature", "geometry": geometry}]);
        let site = site_of(file.to_string(), ORIGIN).says(words).site();
        assert!(site.obstacles().len() == 1 && is_blocked(&site, [5.0, 5.0]), "{geometry}");
    }
}

#[test]
fn the_near_part_of_a_line_that_leaves_the_range_is_kept() {
    let line = [[0.0, -500.0], [0.0, 500.0], [0.0, 200_000.0]];
    let ran = site_of(geojson(&[(json!({"power": "line"}), "LineString", &line)]), ORIGIN);
    assert!(is_blocked(&ran.says("km from home").site(), [0.0, 0.0]));
}

#[test]
fn a_ring_that_is_not_in_its_outline_is_no_hole() {
    let ring = |by: f64| SQUARE.iter().map(|[x, y]| lon_lat([x + by, *y])).collect::<Vec<_>>();
    let file = json!({"type": "Polygon", "coordinates": [ring(0.0), ring(20.0)]});
    let site = site_of(file.to_string(), ORIGIN).site();
    assert!(is_blocked(&site, [5.0, 5.0]) && is_blocked(&site, [25.0, 5.0]));
}

#[test]
fn a_point_is_an_obstacle_if_it_states_a_size_and_is_counted_if_not() {
    let point = |tags: Value| {
        let geometry = json!({"type": "Point", "coordinates": lon_lat([0.0, 0.0])});
        site_of(
            json!({"type": "Feature", "properties": tags, "geometry": geometry}).to_string(),
            ORIGIN,
        )
    };
    let mast = point(json!({"man_made": "mast", "height": 40})).says("taken as 1 m wide").site();
    assert_eq!(heights_at(&mast, [0.49, 0.0]), Some([0.0, 40.0]));
    let tree = point(json!({"natural": "tree", "diameter_crown": "8 m"})).site();
    assert!(is_blocked(&tree, [0.0, 3.99]) && !is_blocked(&tree, [0.0, 4.01]));
    for (tags, words) in [
        (json!({"power": "pole"}), "power=pole (1)"),
        (json!({"barrier": "gate", "height": 2}), "barrier=gate (1)"),
    ] {
        assert!(point(tags).says(words).site().obstacles().is_empty());
    }
}

#[test]
fn a_bare_geometry_and_a_sequence_of_features_are_geojson_too() {
    let file: Value = serde_json::from_str(&fixture("yard.geojson")).unwrap();
    let features = file["features"].as_array().unwrap();
    let whole = site_of(file.to_string(), ORIGIN).site();
    for mark in ["", "\x1e"] {
        let lines: String = features.iter().map(|feature| format!("{mark}{feature}\n")).collect();
        assert_eq!(site_of(lines, ORIGIN).site(), whole);
    }
    assert_near(
        area(&site_of(features[0]["geometry"].to_string(), "").site().obstacles()[0]),
        300.0,
        0.05,
    );
}

#[test]
fn kml_gives_heights_above_the_ground_and_leaves_out_another_continent() {
    let ran = pursuer(&format!("site {SITES}/yard.kml {ORIGIN}"));
    let site = ran.says("over 100 km away: 1 shape").says("above sea level").site();
    assert_near(area(named(&site, "hall")), 300.0, 0.05);
    assert_eq!((named(&site, "hall").top(), named(&site, "store").top()), (Some(12.0), None));
    assert_eq!(site.obstacles().len(), 2);

    assert_eq!(site_of(zipped(&[("doc.kml", &fixture("yard.kml"))]), ORIGIN).site(), site);

    let data = "<ExtendedData><Data name=\"height\"><value>6</value></Data></ExtendedData>";
    let tagged =
        fixture("yard.kml").replace("<name>store</name>", &format!("<name>store</name>{data}"));
    assert_eq!(named(&site_of(tagged, ORIGIN).site(), "store").top(), Some(6.0));
}

#[test]
fn with_no_origin_a_site_is_about_the_middle_of_what_lies_together() {
    // The hall, the store and the lane span 0 to 50 m east, and 0 to 30 m north.
    let site = pursuer(&format!("site {SITES}/yard.kml")).says("east and north of 45.0001").site();
    let [x, y] = named(&site, "hall").outline()[0];
    assert_near((x + 15.0).hypot(y + 5.0), 0.0, 0.01);

    let ring = [[179.9999, 0.0], [-179.9999, 0.0], [-179.9999, 0.0001], [179.9999, 0.0001]];
    let site = site_of(json!({"type": "Polygon", "coordinates": [ring]}).to_string(), "").site();
    assert_near(area(&site.obstacles()[0]), 22.264 * 11.057, 0.1);
}

#[test]
fn fences_forbid_what_is_inside_an_exclusion_and_outside_an_inclusion() {
    let site = pursuer(&format!("site {SITES}/yard.plan")).says("3 fences with no height").site();
    for (place, blocked) in [
        ([0.0, 0.0], false),
        ([20.0, 20.0], true),
        ([49.9, -49.9], false),
        ([50.1, 0.0], true),
        ([9000.0, 9000.0], true),
        ([-20.0, 5.01], false),
    ] {
        assert_eq!(is_blocked(&site, place), blocked, "{place:?}");
    }
    for angle in (0..1000).map(f64::from) {
        assert!(is_blocked(&site, [-20.0 + 4.9995 * angle.cos(), 4.9995 * angle.sin()]));
    }
    let first_version = json!({"geoFence": {"polygon": [[45, 7.5], [45.001, 7.5], [45, 7.501]]}});
    let site = site_of(first_version.to_string(), "").site();
    assert!(is_blocked(&site, [-1.0, -1.0]) && !is_blocked(&site, [1.0, 1.0]));
}

#[test]
fn what_is_no_site_is_refused_with_its_place_and_cure() {
    let polygon = |ring: Value| json!({"type": "Polygon", "coordinates": [ring]}).to_string();
    let kml = fixture("yard.kml");
    for (file, words) in [
        (String::new(), "empty"),
        ("x,y\n0,0\n1,1\n".into(), "--road"),
        (r#"{"obstacle": []}"#.into(), "unknown field `obstacle`"),
        (r#"{"version": 2}"#.into(), "version 2"),
        (
            r#"{"obstacles": [{"polygon": [[0, 0], [1, 1]]}]}"#.into(),
            "obstacles[0]: the outline has 2",
        ),
        (r#"{"elements": []}"#.into(), "export it as GeoJSON"),
        (r#"{"type": "FeatureCollection", "features": []}"#.into(), "no polygon and no line"),
        (polygon(json!([[565000, 5934000], [565010, 5934000], [565010, 5934010]])), "WGS 84"),
        (polygon(json!([[0, 0], [10, 0], [10, 10]])), "km from home"),
        (polygon(json!([[7.5, 45], [7.501, 45], [7.5, 45]])), "feature 1: the outline has 2"),
        (format!("{{\"type\": \"Feature\", \"a\": {}", "[".repeat(100_000)), "not valid JSON"),
        (kml[..kml.len() / 2].into(), "cut short"),
        (kml.replace("<Document>", "<Document><NetworkLink/>"), "line 2: it links to another file"),
        (fixture("../box.plan"), "no fences"),
        (
            fixture("yard.plan").replace("\"radius\": 5", "\"radius\": -5"),
            "fence circle 1: its radius",
        ),
        (fixture("room.pgm"), "the map's YAML"),
    ] {
        site_of(file, "").fails(3, words);
    }
    site_of(fixture("yard.geojson"), "--origin 7.5,45").fails(3, "none of it is near");
    site_of(fixture("yard.geojson"), "--origin 95,0").fails(2, "--origin");
    site_of(fixture("yard.geojson"), "--obstacle-height -1").fails(2, "--obstacle-height");
}

#[test]
fn a_file_past_the_limit_is_refused_before_it_is_read() {
    let scratch = Scratch::new();
    let path = scratch.file("huge.geojson", "{");
    std::fs::File::options().write(true).open(&path).unwrap().set_len(1 << 29).unwrap();
    pursuer(&format!("site {path}")).fails(3, "limited to 256 MiB");
}
