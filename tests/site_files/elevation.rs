//! Elevation models, and what stands on them.

use tiff::encoder::{Compression, DeflateLevel};

use super::surveys::{GeoTiff, asc, zipped_bytes};
use super::*;

const SURVEY_FOOT: f64 = 1200.0 / 3937.0;
/// The place 45° N, 9° E is on the meridian of UTM's zone 32, at this northing.
const AT_MERIDIAN: &str = "--origin 45,9";
const NORTHING: f64 = 4_982_950.4;

/// 41 by 41 cells of 2 m in UTM, of which the middle one is at 45° N, 9° E.
fn utm() -> GeoTiff {
    GeoTiff {
        size: [41; 2],
        tie: [500_000.0 - 41.0, NORTHING + 41.0],
        cell: [2.0; 2],
        codes: vec![(1024, 1), (3072, 32632)],
        numbers: Vec::new(),
        texts: Vec::new(),
        compression: Compression::Uncompressed,
        is_big: false,
    }
}

/// It is 300 m high at its middle, and rises by 0.1 eastwards and by 0.05 northwards.
fn hillside(column: u32, row: u32) -> f32 {
    300.0 + 0.2 * (column as f32 - 20.0) - 0.1 * (row as f32 - 20.0)
}

#[track_caller]
fn assert_hillside(ran: Ran) {
    let ground = ran.says("at an altitude of 300.00 m").ground();
    for [x, y] in [[0.0, 0.0], [30.0, 0.0], [-11.0, 23.0]] {
        assert_near(ground.at([x, y]).unwrap(), 0.1 * x + 0.05 * y, 0.005);
    }
}

#[test]
fn a_geotiff_is_read_in_any_compression_and_as_bigtiff() {
    let deflate = Compression::Deflate(DeflateLevel::Fast);
    for compression in [Compression::Uncompressed, Compression::Lzw, deflate, Compression::Packbits]
    {
        for is_big in [false, true] {
            assert_hillside(site_of(
                GeoTiff { compression, is_big, ..utm() }.bytes(hillside),
                AT_MERIDIAN,
            ));
        }
    }
}

#[test]
fn a_system_may_be_spelt_out_in_feet_or_in_degrees_and_tied_at_a_centre() {
    let by_centre = GeoTiff {
        tie: [500_000.0 - 40.0, NORTHING + 40.0],
        codes: vec![(1024, 1), (1025, 2), (2048, 4326), (3072, 32767), (3074, 16032)],
        ..utm()
    };
    assert_hillside(site_of(by_centre.bytes(hillside), AT_MERIDIAN));

    let in_feet = GeoTiff {
        tie: [1000.0 - 41.0 / SURVEY_FOOT, 41.0 / SURVEY_FOOT],
        cell: [2.0 / SURVEY_FOOT; 2],
        codes: vec![(1024, 1), (2050, 6326), (3072, 32767), (3075, 1), (3076, 9003)],
        numbers: vec![(3080, 9.0), (3081, 45.0), (3082, 1000.0), (3083, 0.0), (3092, 1.0)],
        ..utm()
    };
    let feet = in_feet.bytes(|column, row| hillside(column, row) / SURVEY_FOOT as f32);
    assert_hillside(site_of(feet, AT_MERIDIAN).says("does not give the unit of its heights"));

    let cell = [2.0 / 78_846.835, 2.0 / 111_131.777];
    let tie = [9.0 - 20.5 * cell[0], 45.0 + 20.5 * cell[1]];
    let degrees = GeoTiff { tie, cell, codes: vec![(1024, 2), (2048, 4326)], ..utm() };
    assert_hillside(site_of(degrees.bytes(hillside), AT_MERIDIAN));

    let scaling = r#"<Item role="scale">0.1</Item><Item role="offset">100</Item>"#;
    let scaled = GeoTiff { texts: vec![(42112, scaling)], ..utm() };
    assert_hillside(site_of(scaled.bytes(|i, j| (hillside(i, j) - 100.0) * 10.0), AT_MERIDIAN));

    let old = GeoTiff { codes: vec![(1024, 1), (3072, 26710)], ..utm() };
    site_of(old.bytes(hillside), "").fails(3, "EPSG:26710").says("gdalwarp");
}

#[test]
fn grid_north_is_not_taken_for_true_north() {
    // At 45° N, 7.5° E, the grid of zone 32 is turned by 1.06° against the meridian.
    let tiff = GeoTiff { tie: [381_777.0 - 41.0, 4_984_044.8 + 41.0], ..utm() };
    let ground = site_of(tiff.bytes(|column, _| 2.0 * column as f32), ORIGIN).ground();
    assert_near(ground.at([0.0, 30.0]).unwrap(), 30.0 * 1.0608_f64.to_radians().sin(), 0.01);
}

#[test]
fn every_mark_of_no_data_is_unknown_ground() {
    let marks =
        [(f32::NAN, ""), (-9999.0, ""), (-32768.0, ""), (-3.4e38, ""), (0.0, ""), (255.0, "255")];
    for (mark, stated) in marks {
        let texts = if stated.is_empty() { Vec::new() } else { vec![(42113, stated)] };
        let holed = |column, row| if column > 30 { mark } else { hillside(column, row) };
        let ground = site_of(GeoTiff { texts, ..utm() }.bytes(holed), AT_MERIDIAN).ground();
        assert!(ground.at([15.0, 0.0]).is_some() && ground.at([30.0, 0.0]).is_none(), "{mark}");
    }
}

#[test]
fn only_the_strips_near_the_flight_are_decoded() {
    let (scratch, compression) = (Scratch::new(), Compression::Deflate(DeflateLevel::Fast));
    let mut bytes = GeoTiff { size: [41, 800], compression, ..utm() }.bytes(hillside);
    let middle = bytes.len() / 2;
    bytes[middle..middle + 500].fill(0xff);
    let flight = scratch.file("flight.csv", "t,x,y,z\n0,0,0,5\n20,20,0,7\n");
    let model = scratch.file("model.tif", bytes);
    let flags = format!("--terrain {model} {AT_MERIDIAN}");
    pursuer(&format!("plan {flight} --tether-length 10 --ground plane {flags}")).done();
    pursuer(&format!("site {flags}")).fails(3, "damaged or cut short");
}

#[test]
fn a_model_that_is_too_large_is_read_about_the_origin_and_thinned_upwards() {
    let tiff = GeoTiff {
        size: [12_000, 400],
        tie: [-30.0, 1.0],
        cell: [0.005; 2],
        codes: Vec::new(),
        ..utm()
    };
    let ridge = tiff.bytes(|column, _| if column == 7001 { 1.0 } else { 0.0 });
    let ground = site_of(ridge, "").says("the highest in each 0.01 m").ground();
    let across = (0..40).filter_map(|step| ground.at([4.99 + f64::from(step) * 0.001, 0.0]));
    assert_near(across.fold(0.0, f64::max), 1.0, 1e-3);
}

#[test]
fn a_grid_with_no_system_is_in_the_flights_frame_with_its_heights_as_they_are() {
    let text = asc(5, |x, y| if x == 5.0 { -9999.0 } else { 7.5 + x + 2.0 * y });
    let saved = format!("\u{feff}{}", text.to_uppercase().replace('\n', "\r\n").replace('.', ","));
    for text in [text, saved] {
        let ground = site_of(text, "").says("in the flight's frame").ground();
        assert_eq!([[1.0, 2.5], [4.5, 0.0]].map(|at| ground.at(at)), [Some(13.5), None]);
    }
}

#[test]
fn a_grid_takes_its_system_from_the_prj_beside_it_zipped_or_not() {
    let wkt = r#"PROJCS["local",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],
        PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],
        PARAMETER["False_Easting",0.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",9.0],
        PARAMETER["Scale_Factor",1.0],PARAMETER["Latitude_Of_Origin",45.0],UNIT["Meter",1.0]]"#;
    let (scratch, text) = (Scratch::new(), asc(40, |x, y| 300.0 + 0.1 * x + 0.05 * y));
    scratch.file("hill.prj", wkt);
    let zip = zipped_bytes(&[("a/hill.prj", wkt.as_bytes()), ("a/hill.asc", text.as_bytes())]);
    assert_hillside(site_of(zip, AT_MERIDIAN));
    let file = scratch.file("hill.asc", text);
    assert_hillside(pursuer(&format!("site {file} {AT_MERIDIAN}")));

    let moved = pursuer(&format!("site {file} {AT_MERIDIAN} --site-offset 10,0,2"));
    let ground = moved.says("altitude of 299.00 m").ground();
    assert_near(ground.at([45.0, 0.0]).unwrap(), 6.5, 0.005);
    pursuer(&format!("site {file} --origin 47,9")).fails(3, "its middle is at 45.00000,9.00000");
}

#[test]
fn an_srtm_tile_lies_where_its_name_says_and_may_end_in_the_sea() {
    let height = |n: i32| if n / 1201 > 1100 { 0 } else { (n % 1201 + n / 1201) as i16 };
    let bytes: Vec<u8> = (0..1201 * 1201).flat_map(|n| height(n).to_be_bytes()).collect();
    let scratch = Scratch::new();
    let flight = scratch.file("flight.csv", "t,x,y,z\n0,0,0,30\n20,20,0,30\n");
    let plan = |file: String| {
        pursuer(&format!("plan {flight} --tether-length 50 --terrain {file} --origin -33.25,-70.5"))
    };
    plan(scratch.file("s34w071.hgt", &bytes)).done().says("altitude of 900.00 m").says("would tip");
    plan(scratch.file("tile.hgt", &bytes)).fails(3, "name it as in N47E008.hgt");
    plan(scratch.file("S34W071.hgt", &bytes[..5000])).fails(3, "it has 5000 bytes");
}

#[test]
fn heights_from_tags_stand_on_the_ground_and_those_of_our_json_are_z() {
    let scratch = Scratch::new();
    let terrain = format!("--terrain {}", scratch.file("slope.asc", asc(40, |x, _| 0.5 * x - 4.0)));
    let valley: Vec<_> = SQUARE.iter().map(|&[x, y]| [x - 30.0, y]).collect();
    let features = geojson(&[
        (json!({"name": "deck", "height": 8, "min_height": 6}), "Polygon", SQUARE),
        (json!({"name": "hut", "height": 3}), "Polygon", &valley),
    ]);
    let site = site_of(features, &format!("{ORIGIN} {terrain}")).site();
    for (name, [bottom, top]) in [("deck", [2.0, 9.0]), ("hut", [-19.0, -11.0])] {
        assert_near(named(&site, name).bottom(), bottom, 0.01);
        assert_near(named(&site, name).top().unwrap(), top, 0.01);
    }
    let ours =
        r#"{"obstacles": [{"name": "shed", "polygon": [[30, 0], [35, 0], [35, 5]], "top": 5}]}"#;
    let site = site_of(ours, &terrain).says("wholly under the ground").says("shed").site();
    assert_eq!(named(&site, "shed").top(), Some(5.0));
}

#[test]
fn a_flight_is_warned_of_unknown_ground_and_of_starting_under_the_ground() {
    let scratch = Scratch::new();
    let flight = scratch.file("flight.csv", "t,x,y,z\n0,0,0,5\n20,14,0,5\n");
    let plan = |height: f64| {
        let model = scratch.file("model.asc", asc(10, |_, _| height));
        pursuer(&format!("plan {flight} --tether-length 30 --ground plane --terrain {model}"))
    };
    plan(0.0).done().says("4 m of the flight, from (10.5, 0.0), is over unknown ground");
    plan(200.0).says("give --ground-z -200.00");
}

#[test]
fn a_take_off_from_low_ground_is_not_taken_for_a_wrong_zero() {
    let scratch = Scratch::new();
    let flight = scratch.file("flight.csv", "t,x,y,z\n0,0,0,-2\n9,0,0,9\n20,5,0,9\n");
    let plan = format!("plan {flight} --tether-length 30");
    pursuer(&plan).says("--ground-z");
    let ran =
        pursuer(&format!("{plan} --terrain {}", scratch.file("pit.asc", asc(9, |_, _| -2.0))));
    assert!(!ran.done().err.contains("warning"));
}

#[test]
fn no_option_is_passed_over() {
    let scratch = Scratch::new();
    let model = scratch.file("model.asc", asc(3, |_, _| 0.0));
    let ours = scratch.file("site.json", pursuer(&format!("site {model}")).done().out);
    let flight = scratch.file("flight.csv", "t,x,y,z\n0,0,0,5\n20,1,0,5\n");
    for (line, status, words) in [
        (format!("site --terrain {model} --cloud {model}"), 2, "a cloud has its own ground"),
        (format!("site {model} --terrain {model}"), 2, "the file and --terrain"),
        (format!("site {model} --cloud-resolution 0.5"), 2, "--cloud-resolution"),
        (format!("site {model} --cloud-solid true"), 2, "--cloud-solid"),
        (format!("site {model} --max-step 0.2"), 2, "are for a cloud"),
        (format!("site {model} --obstacle-height 5"), 2, "--obstacle-height"),
        (format!("site {model} --site-offset 1,0,0"), 3, "--site-offset"),
        (format!("site {ours} --terrain {model}"), 3, "it has terrain of its own"),
        (format!("site {ours} --cloud {model}"), 3, "leave out --cloud"),
        (format!("site --cloud {model}"), 3, "give it with --terrain"),
        (format!("plan {flight} --tether-length 9 --site {model}"), 3, "give it with --terrain"),
        (format!("read {flight} --terrain {model}"), 2, "--terrain is for a mission"),
    ] {
        pursuer(&line).fails(status, words);
    }
}

#[test]
fn a_table_gives_a_road_its_heights_and_a_track_does_not() {
    let scratch = Scratch::new();
    let road = |text: &str, flags: &str| {
        pursuer(&format!("site --road {} {flags}", scratch.file("road", text)))
    };
    let heights = |ran: Ran| ran.site().road().unwrap().heights().map(<[f64]>::to_vec);
    let sloping = road("x,y,z\n-5,0,0.4\n125,0,-10\n", "").says("not kept off the ground");
    assert_eq!(heights(sloping), Some(vec![0.4, -10.0]));
    assert_eq!(heights(road("north,east,down\n0,0,0\n9,0,1\n", "")), Some(vec![0.0, -1.0]));
    assert_eq!(heights(road("x,y,z\n0,0,0\n9,0,0\n", "")), None);
    assert_eq!(
        heights(road("x,y,z\n0,0,1\n5,0,\n9,0,2\n", "").says("not every row has a height")),
        None
    );

    let gpx = r#"<gpx><rte><rtept lat="45" lon="7.5"><ele>240</ele></rtept><rtept lat="45.001" lon="7.5"/></rte></gpx>"#;
    let line = format!("<LineString>{}</LineString>", coordinates(&SQUARE[..2], 240.0));
    let geojson = r#"{"type": "LineString", "coordinates": [[7.5, 45, 240], [7.5, 45.001, 241]]}"#;
    for text in
        [gpx, &kml_file(&[("drive", line)]), geojson, "lat,lon,alt\n45,7.5,240\n45.001,7.5,241\n"]
    {
        assert_eq!(heights(road(text, ORIGIN).says("elevations are left out")), None);
    }
}

#[test]
fn a_cut_or_corrupted_model_is_refused_or_read_and_never_a_crash() {
    let lzw = GeoTiff { compression: Compression::Lzw, size: [8; 2], ..utm() };
    assert_survives_damage(&lzw.bytes(hillside), "--terrain");
    assert_survives_damage(asc(2, |x, _| x).as_bytes(), "--terrain");
    site_of(asc(2, |x, _| x).replace("-2 -1 ", "-2 x "), "")
        .fails(3, "line 7: \"x\" is not a height");
    site_of("ncols 1e6\nnrows 1e6\n", "").fails(3, "the limit for text");
}
