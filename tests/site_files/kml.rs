//! KML's lines, rings, faces, and what has no outline.

use super::*;

fn one(geometry: String) -> Ran {
    site_of(kml_file(&[("it", geometry)]), ORIGIN)
}

#[test]
fn a_line_is_a_wall_if_it_is_raised_and_the_road_if_it_lies_on_the_ground() {
    const EXTRUDED: &str = "<extrude>1</extrude>";
    const ABSOLUTE: &str = "<altitudeMode>absolute</altitudeMode>";
    for (placing, altitude, top) in [
        (format!("{EXTRUDED}{RELATIVE}"), 8.0, Some(8.0)),
        (RELATIVE.into(), 8.0, Some(8.0)),
        (format!("{RELATIVE}<gx:altitudeOffset>5</gx:altitudeOffset>"), 8.0, Some(13.0)),
        ("<gx:altitudeMode>relativeToSeaFloor</gx:altitudeMode>".into(), 8.0, Some(8.0)),
        (format!("{EXTRUDED}{ABSOLUTE}"), 308.0, Some(f64::INFINITY)),
        (EXTRUDED.into(), 8.0, Some(f64::INFINITY)),
        (EXTRUDED.into(), 0.0, None),
        (ABSOLUTE.into(), 308.0, None),
        (RELATIVE.into(), 0.0, None),
    ] {
        let line = coordinates(&SQUARE[..3], altitude);
        let track: String = (SQUARE[..3].iter().copied().map(lon_lat))
            .map(|[lon, lat]| format!("<gx:coord>{lon} {lat} {altitude}</gx:coord>"))
            .collect();
        for geometry in [
            format!("<LineString>{placing}{line}</LineString>"),
            format!("<gx:MultiTrack>{placing}<gx:Track>{track}</gx:Track></gx:MultiTrack>"),
        ] {
            let site = one(geometry).site();
            assert_eq!(heights_at(&site, [5.0, 0.0]), top.map(|top| [0.0, top]), "{placing}");
            assert_eq!(site.road().is_some(), top.is_none(), "{placing}");
        }
    }
}

#[test]
fn a_ring_is_filled_wherever_it_stands_and_a_floor_is_as_high_as_its_roof() {
    let ring = |points| format!("<LinearRing>{RELATIVE}{}</LinearRing>", coordinates(points, 6.0));
    let far: Vec<[f64; 2]> = SQUARE.iter().map(|[x, y]| [x + 50.0, *y]).collect();
    let boundary = |points| format!("<outerBoundaryIs>{}</outerBoundaryIs>", ring(points));
    let [floor, roof] = [0.0, 6.0].map(|altitude| kml_polygon(&coordinates(SQUARE, altitude)));
    for geometry in [
        ring(SQUARE),
        ring(&SQUARE[..4]),
        format!("<MultiGeometry><MultiGeometry>{}</MultiGeometry></MultiGeometry>", ring(SQUARE)),
        format!("<Polygon>{}</Polygon>", ring(SQUARE)),
        format!("<Polygon>{}{}</Polygon>", boundary(&far), boundary(SQUARE)),
        format!("<MultiGeometry>{floor}{roof}</MultiGeometry>"),
    ] {
        assert_eq!(
            heights_at(&one(geometry.clone()).site(), [2.0, 5.0]),
            Some([0.0, 6.0]),
            "{geometry}"
        );
    }
    let bare = site_of(format!("<kml>{roof}</kml>"), ORIGIN).site();
    assert_eq!(heights_at(&bare, [2.0, 5.0]), Some([0.0, 6.0]));
}

#[test]
fn a_line_that_goes_straight_up_is_a_pole() {
    let pole = "<coordinates>7.5,45,0 7.5,45,9</coordinates>";
    let site = one(format!("<LineString>{RELATIVE}{pole}</LineString>")).site();
    assert_eq!(heights_at(&site, [0.0, 0.05]), Some([0.0, 9.0]));
}

#[test]
fn what_has_no_outline_or_cannot_be_read_is_counted_beside_the_rest() {
    let file = kml_file(&[
        ("shed", kml_polygon(&coordinates(SQUARE, 6.0))),
        ("crane", "<Model><Location><latitude>45</latitude></Location></Model>".into()),
        ("pin", format!("<Point>{}</Point>", coordinates(&SQUARE[..1], 0.0))),
        ("note", String::new()),
        ("torn", kml_polygon("<coordinates>7.5,45 7.5,north</coordinates>")),
        ("blank", "<Polygon/>".into()),
    ]);
    let ran = site_of(file.replace("</Document>", "<GroundOverlay/></Document>"), ORIGIN);
    let ran =
        ran.says("models (1)").says("points (1)").says("overlays (1)").says("no geometry (1)");
    let site = ran.says("2 shapes at fault").says("line 6: a coordinate is \"north\"").site();
    assert_eq!(site.obstacles().len(), 1);
}

#[test]
fn every_kml_in_an_archive_is_read_and_a_link_may_only_lead_to_one_of_them() {
    let shed = kml_file(&[("shed", kml_polygon(&coordinates(SQUARE, 6.0)))]);
    let archive = |target: &str| {
        let links =
            format!("<kml><NetworkLink><Link><href>{target}</href></Link></NetworkLink></kml>");
        site_of(zipped(&[("doc.kml", &links), ("files/shed.kml", &shed)]), ORIGIN)
    };
    assert!(is_blocked(&archive("files/shed.kml").site(), [5.0, 5.0]));
    archive("files/other.kml").fails(3, "it links to another file");
}
