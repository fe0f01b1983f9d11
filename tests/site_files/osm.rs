//! OpenStreetMap's XML.

use super::*;

/// A file with these objects, and the corners of three squares about one centre: nodes 1 to 4 are
/// 30 m from it along each axis, 5 to 8 are 20 m, and 9 to 12 are 10 m.
fn osm(objects: &str) -> Ran {
    let corners = [30.0, 20.0, 10.0].map(|r| [[-r, -r], [r, -r], [r, r], [-r, r]]);
    let nodes = (1..).zip(corners.as_flattened()).map(|(id, &place)| {
        let [lon, lat] = lon_lat(place);
        format!("<node id='{id}' lat='{lat}' lon='{lon}'/>\n")
    });
    // Overpass may write the nodes last.
    site_of(format!("<osm>{objects}\n{}</osm>", nodes.collect::<String>()), ORIGIN)
}

fn tags(pairs: &str) -> String {
    let pairs = pairs.split_whitespace().filter_map(|pair| pair.split_once('='));
    pairs.map(|(key, value)| format!("<tag k='{key}' v=\"{value}\"/>")).collect()
}

fn way(id: i64, nodes: &[i64], pairs: &str) -> String {
    let nodes: String = nodes.iter().map(|node| format!("<nd ref='{node}'/>")).collect();
    format!("<way id='{id}'>{nodes}{}</way>", tags(pairs))
}

fn relation(ways: &[(i64, &str)], pairs: &str) -> String {
    let member =
        |(way, role): &(i64, &str)| format!("<member type='way' ref='{way}' role='{role}'/>");
    format!(
        "<relation id='1'>{}{}</relation>",
        ways.iter().map(member).collect::<String>(),
        tags(pairs)
    )
}

/// Whether each square's own band is blocked, from the outside in.
fn bands(site: &Site) -> [bool; 3] {
    [25.0, 15.0, 5.0].map(|x| is_blocked(site, [x, 0.0]))
}

#[test]
fn a_multipolygon_is_joined_from_its_ways_with_its_courtyard_and_what_stands_in_that() {
    let ways = [
        way(1, &[1, 2, 3], ""),
        way(2, &[1, 4, 3], ""),
        way(3, &[5, 6, 7, 8, 5], ""),
        way(4, &[9, 10, 11, 12, 9], ""),
    ];
    let members = [(4, "outer"), (1, "outer"), (3, "inner"), (2, "")];
    let block = relation(&members, "type=multipolygon building=yes height=7'4&quot;");
    let ran = osm(&(ways.concat() + &block));
    assert!(!ran.err.contains("warning"), "{}", ran.err);
    let site = ran.site();
    assert_eq!(bands(&site), [true, false, true]);
    assert_near(named(&site, "relation/1").top().unwrap(), 2.2352, 1e-9);

    let lake = relation(&members, "type=multipolygon natural=water");
    assert!(osm(&(ways.concat() + &lake)).says("natural=water (1)").site().obstacles().is_empty());
}

#[test]
fn a_building_and_its_parts_each_keep_their_heights() {
    let objects = [
        way(1, &[1, 2, 3, 4, 1], ""),
        way(2, &[9, 10, 11, 12, 9], "building:part=yes min_height=6 height=40"),
        relation(&[(1, "outline"), (2, "part")], "type=building building=yes height=6"),
    ];
    let site = osm(&objects.concat()).site();
    assert_eq!(
        [25.0, 0.0].map(|x| heights_at(&site, [x, 0.0])),
        [Some([0.0, 6.0]), Some([0.0, 40.0])]
    );
}

#[test]
fn what_an_extract_has_cut_is_read_as_far_as_it_goes_and_told_of() {
    let cut = osm(&way(1, &[1, 2, 99, 3, 4, 1], "building=yes"));
    assert_eq!(bands(&cut.says("way/1: the file lacks 1 node").site()), [true; 3]);

    let ways = way(1, &[1, 2, 3, 4], "") + &way(3, &[5, 6, 7], "");
    let block =
        relation(&[(1, "outer"), (2, "outer"), (3, "inner")], "type=multipolygon building=yes");
    assert_eq!(bands(&osm(&(ways + &block)).says("relation/1: the file lacks").site()), [true; 3]);

    let road = osm(&way(1, &[1, 2, 99, 3], "highway=track")).says("lacks 1 node").site();
    assert_near(road.road().unwrap().length(), 60.0, 0.01);
    osm("<remark>runtime error: Query timed out</remark>").fails(3, "Query timed out");
    site_of("<osm><node id='1' lat='45' lon='7.5'/>", "").fails(3, "cut short");
}

#[test]
fn every_object_is_an_obstacle_or_the_road_or_is_counted() {
    let objects = [
        way(1, &[1, 2, 3, 4, 1], "highway=service"),
        way(2, &[5, 6, 7, 8, 5], "barrier=fence"),
        way(-3, &[9, 10, 11, 12, 9], ""),
        way(4, &[1, 5], "waterway=ditch"),
        way(5, &[2, 6], "building=yes").replacen('>', " action='delete'>", 1),
        relation(&[(1, "")], "type=route route=bus"),
        format!("<node id='20' lat='45' lon='7.501'>{}</node>", tags("natural=tree")),
        "<node id='21' lat='45' lon='7.502'/>".into(),
    ];
    let ran = osm(&objects.concat()).says("waterway=ditch (1)").says("deleted objects (1)");
    let site = ran.says("relations (1)").says("natural=tree (1)").says("points (1)").site();
    assert_eq!(bands(&site), [false, false, true]);
    assert!(is_blocked(&site, [20.0, 0.0]) && site.road().unwrap().is_ring());
}

#[test]
fn overpass_may_give_the_corners_in_place() {
    let corners: String = (SQUARE.iter().copied().map(lon_lat))
        .map(|[lon, lat]| format!("<nd lat='{lat}' lon='{lon}'/>"))
        .collect();
    let tags = tags("type=multipolygon building=yes");
    for object in [
        format!("<way id='1'>{corners}{tags}</way>"),
        format!(
            "<relation id='1'><member type='way' ref='1' role='outer'>{corners}</member>{tags}</relation>"
        ),
    ] {
        assert!(is_blocked(&site_of(format!("<osm>{object}</osm>"), ORIGIN).site(), [5.0, 5.0]));
    }
}
