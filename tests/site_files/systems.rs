//! Coordinate systems. The places in them were worked out with PROJ 9.

use super::*;

/// A mast at one place in a system, in a file with this `crs`.
fn mast(crs: Value, place: [f64; 2]) -> Value {
    let geometry = json!({"type": "Point", "coordinates": place});
    let feature = json!({"type": "Feature", "properties": {"radius": 1}, "geometry": geometry});
    json!({"type": "FeatureCollection", "crs": crs, "features": [feature]})
}

fn name(name: &str) -> Value {
    json!({"type": "name", "properties": {"name": name}})
}

/// How far the mast is read from the origin.
fn offset(file: &Value, origin: &str) -> f64 {
    let site = site_of(file.to_string(), &format!("--origin={origin}")).site();
    let [x, y] = site.obstacles()[0].outline()[0];
    (x - 1.0).hypot(y)
}

const IN_UTM: [f64; 2] = [381_777.034, 4_984_044.798];

#[test]
fn a_files_own_system_is_obeyed() {
    for (code, origin, place) in [
        (3857, "45,7.5", [834_896.181, 5_621_521.486]),
        (27700, "52,-1", [468_748.556, 233_978.339]),
        (2263, "40.7,-73.9", [1_011_978.077, 194_321.166]),
        (2056, "47,8", [2_642_695.420, 1_205_590.522]),
        (28992, "52.1,5.2", [142_173.069, 456_878.051]),
        (2154, "47,2", [624_015.535, 6_656_012.010]),
        (3035, "50,9", [4_249_298.599, 2_987_999.019]),
        (32755, "-35.3,149.1", [690_940.766, 6_091_664.695]),
        (2193, "-41.3,174.8", [1_750_697.521, 5_426_376.623]),
        (6677, "35.7,139.7", [-12_065.989, -33_275.346]),
        (4269, "40,-100", [-100.0, 40.0]),
    ] {
        let off = offset(&mast(name(&format!("EPSG:{code}")), place), origin);
        assert!(off < 0.05, "EPSG:{code} is {off} m off");
    }
    let recent = mast(name("EPSG:6318"), [-100.0, 40.0]);
    site_of(recent.to_string(), "").done().says("EPSG:6318 is taken to have the datum of WGS 84");
}

#[test]
fn a_system_is_known_in_every_spelling_and_wherever_it_stands() {
    let wkt = r#"PROJCS["WGS_1984_UTM_Zone_32N",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",
        SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],
        UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],
        PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],
        PARAMETER["Central_Meridian",9.0],PARAMETER["Scale_Factor",0.9996],
        PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]"#;
    let names = [
        "urn:ogc:def:crs:EPSG:6.6:32632",
        "urn:ogc:def:crs,crs:EPSG::32632,crs:EPSG::5773",
        "epsg:32632+5773",
        "http://www.opengis.net/def/crs/EPSG/0/32632",
        "+init=epsg:32632",
        "+proj=utm +zone=32 +datum=WGS84",
        wkt,
    ];
    let others = [
        json!("EPSG:32632"),
        json!({"type": "EPSG", "properties": {"code": 32632}}),
        json!({"type": "link", "properties": {"href": "http://example.org/ref/epsg/32632/proj4/"}}),
    ];
    for crs in names.map(name).into_iter().chain(others) {
        assert!(offset(&mast(crs.clone(), IN_UTM), "45,7.5") < 0.01, "{crs}");
    }
    for crs in ["urn:ogc:def:crs:OGC:1.3:CRS84", "CRS:84", "urn:ogc:def:crs:EPSG::4326", "WGS 84"] {
        assert!(offset(&mast(name(crs), [7.5, 45.0]), "45,7.5") < 0.01, "{crs}");
    }
    let mut file = mast(name("EPSG:4326"), IN_UTM);
    file["features"][0]["geometry"]["crs"] = name("EPSG:32632");
    assert!(offset(&file, "45,7.5") < 0.01);
}

#[test]
fn a_system_that_cannot_be_obeyed_is_refused_by_its_name() {
    for (crs, words) in [
        (name("EPSG:99999"), "EPSG:99999, is not known"),
        (name("ESRI:102718"), "ESRI:102718"),
        (name("WGS 84 / UTM zone 32N"), "UTM zone 32N"),
        (name("EPSG:4267"), "EPSG:4267, has a datum whose shift"),
        (name("+proj=longlat +ellps=bessel"), "has a datum whose shift"),
        (name("EPSG:4978"), "EPSG:4978, has axes"),
        (name("EPSG:4807"), "EPSG:4807, has axes"),
        (name(&"LOCAL_CS[".repeat(100_000)), "cannot be read"),
        (json!({"type": "link", "properties": {"href": "site.prj"}}), "site.prj"),
    ] {
        site_of(mast(crs, [7.5, 45.0]).to_string(), ORIGIN).fails(3, words).says("ogr2ogr -t_srs");
    }
    let swapped = mast(name("urn:ogc:def:crs:EPSG::4326"), [45.0, 7.5]);
    site_of(swapped.to_string(), ORIGIN).fails(3, "the order of the coordinates");
}
