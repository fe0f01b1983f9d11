//! Well-known formats that are not read, so that a refusal can name the format and the command that
//! converts it. They are looked for only once a file has been refused, so a false match costs
//! nothing but a wrong message.

use super::source::HEAD_BYTES;
use super::{unicode, xml};
use crate::model::read_error::{ReadError, ReadErrorKind};

/// What a file was given as.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Flight,
    Site,
}

/// How a format is told by the start of a file.
enum Mark {
    /// These bytes, at this offset.
    Bytes(usize, &'static [u8]),
    /// XML with this outermost element.
    Root(&'static str),
    /// JSON, other than GeoJSON, with this text in it.
    Json(&'static str),
    /// Lines of text, neither XML nor JSON, with this in them.
    Text(&'static str),
    /// A zip archive with a file whose name holds this.
    Zipped(&'static str),
}
use Mark::{Bytes, Json, Root, Text, Zipped};

enum Cure {
    /// GDAL converts it, given this for its name.
    Gdal(&'static str),
    /// GDAL converts it, once it is told the coordinate system.
    GdalWithSystem,
    /// For a site. Such a file holds no flight.
    ForSite(&'static str),
    Unpack(&'static str),
}
use Cure::{ForSite, Gdal, GdalWithSystem, Unpack};

const OUTLINE_IT: Cure = ForSite("draw the obstacles' outlines, and save them as GeoJSON");
const AS_CLOUD: Cure = ForSite("give it with --cloud");
const AS_TERRAIN: Cure = ForSite("give it with --terrain");
const AS_OSM: Cure = ForSite("convert it with: osmium cat FILE -o site.osm");

/// The first that matches names the file.
const FORMATS: &[(&str, &[Mark], Cure)] = &[
    ("a shapefile", &[Bytes(0, b"\0\0\x27\x0a")], Gdal("FILE.shp")),
    ("a zipped shapefile", &[Zipped(".shp"), Zipped(".shx"), Zipped(".dbf")], Gdal("/vsizip/FILE")),
    ("a zipped Esri geodatabase", &[Zipped(".gdb/")], Gdal("/vsizip/FILE")),
    ("a GeoPackage", &[Bytes(68, b"GPKG"), Bytes(68, b"GP10"), Bytes(68, b"GP11")], Gdal("FILE")),
    ("FlatGeobuf", &[Bytes(0, b"fgb\x03")], Gdal("FILE")),
    ("Parquet", &[Bytes(0, b"PAR1")], Gdal("FILE")),
    ("OpenStreetMap's PBF", &[Bytes(6, b"OSMHeader")], AS_OSM),
    ("OpenStreetMap's o5m", &[Bytes(0, b"\xff\xe0\x04o5")], AS_OSM),
    (
        "an osmChange file, which holds only edits",
        &[Root("osmChange")],
        ForSite("apply it with: osmium apply-changes old.osm FILE -o site.osm"),
    ),
    (
        "Overpass's own JSON",
        &[Json("\"elements\"")],
        ForSite("export it as GeoJSON, or convert it with: osmtogeojson FILE > site.geojson"),
    ),
    ("CityGML", &[Root("CityModel")], Gdal("FILE")),
    ("GML", &[Root("FeatureCollection")], Gdal("FILE")),
    ("TopoJSON", &[Json("\"Topology\"")], Gdal("FILE")),
    ("Esri JSON", &[Json("\"esriGeometry"), Json("\"spatialReference\"")], Gdal("FILE")),
    ("CityJSON", &[Json("\"CityJSON")], OUTLINE_IT),
    ("a MapInfo file", &[Bytes(0, b"!table"), Text("\nCoordSys ")], Gdal("FILE")),
    ("a DXF drawing", &[Text("\nSECTION\n"), Bytes(0, b"AutoCAD Binary")], GdalWithSystem),
    ("a DWG drawing", &[Bytes(0, b"AC10")], ForSite("convert it with dwg2dxf, and then ogr2ogr")),
    (
        "a table of WKT geometries",
        &[Text("POLYGON (("), Text("POLYGON(("), Text("POLYGON Z"), Text("LINESTRING")],
        GdalWithSystem,
    ),
    ("a LAS point cloud", &[Bytes(0, b"LASF")], AS_CLOUD),
    ("a PCD point cloud", &[Bytes(0, b"# .PCD")], AS_CLOUD),
    ("a PLY mesh or point cloud", &[Bytes(0, b"ply\n"), Bytes(0, b"ply\r")], AS_CLOUD),
    ("an OctoMap", &[Bytes(0, b"# Octomap")], AS_CLOUD),
    ("an ESRI grid of heights", &[Bytes(0, b"ncols "), Bytes(0, b"NCOLS ")], AS_TERRAIN),
    ("a zipped elevation model", &[Zipped(".hgt")], AS_TERRAIN),
    ("a Gazebo world", &[Root("sdf")], OUTLINE_IT),
    ("a COLLADA model", &[Root("COLLADA")], OUTLINE_IT),
    ("an IFC model", &[Bytes(0, b"ISO-10303-21")], OUTLINE_IT),
    ("an SVG drawing", &[Root("svg")], OUTLINE_IT),
    ("a PDF document", &[Bytes(0, b"%PDF")], OUTLINE_IT),
    ("packed with bzip2", &[Bytes(0, b"BZh")], Unpack("bunzip2")),
    ("packed with xz", &[Bytes(0, b"\xfd7zXZ")], Unpack("unxz")),
    ("packed with 7-Zip", &[Bytes(0, b"7z\xbc\xaf")], Unpack("7z x")),
];
/// Those that are read as the other kind of file.
const NO_FLIGHTS: &[(&str, &[Mark], Cure)] =
    &[("OpenStreetMap's XML", &[Root("osm")], ForSite("give it as --site"))];
const NO_SITES: &[(&str, &[Mark], Cure)] =
    &[("an SQLite database, such as SpatiaLite", &[Bytes(0, b"SQLite format 3")], Gdal("FILE"))];

/// The refusal of a file that starts with `head`, by its format's name if that is known.
pub(super) fn explain(error: ReadError, head: &[u8], wanted: Wanted) -> ReadError {
    // A reader that asks for an option has understood the file.
    if matches!(error.kind(), ReadErrorKind::NeedsOption(_) | ReadErrorKind::InvalidOption(_)) {
        return error;
    }
    let head = &head[..head.len().min(HEAD_BYTES)];
    let text = unicode::glimpse(head).replace('\r', "");
    let (root, is_json) = (xml::root(head), text.trim_start().starts_with(['{', '\x1e']));
    let is_geojson = is_json
        && !text.contains("\"Topology\"")
        && !text.contains("\"fileType\"")
        && ["\"Feature\"", "\"FeatureCollection\"", "\"coordinates\""]
            .iter()
            .any(|word| text.contains(word));
    let matches = |mark: &Mark| match *mark {
        Bytes(offset, bytes) => head.get(offset..).is_some_and(|rest| rest.starts_with(bytes)),
        Root(name) => root.as_deref() == Some(name),
        Json(words) => is_json && !is_geojson && text.contains(words),
        Text(words) => !is_json && root.is_none() && text.contains(words),
        Zipped(part) => head.starts_with(b"PK") && text.to_ascii_lowercase().contains(part),
    };
    let others = if wanted == Wanted::Flight { NO_FLIGHTS } else { NO_SITES };
    match FORMATS.iter().chain(others).find(|(_, marks, _)| marks.iter().any(matches)) {
        Some((name, _, cure)) => refusal(name, cure, wanted),
        None if is_geojson && wanted == Wanted::Flight => {
            refusal("GeoJSON, which is read only as a site", &Gdal("FILE"), wanted)
        }
        None => error,
    }
}

fn refusal(name: &str, cure: &Cure, wanted: Wanted) -> ReadError {
    let output = match wanted {
        Wanted::Flight => "-f KML flight.kml",
        Wanted::Site => "-t_srs EPSG:4326 site.geojson",
    };
    ReadError::invalid(match cure {
        Gdal(file) => format!("this is {name}; convert it with: ogr2ogr {output} {file}"),
        GdalWithSystem => format!(
            "this is {name}; convert it, given the code of its coordinate system, with: ogr2ogr \
             -s_srs EPSG:CODE -t_srs EPSG:4326 {} FILE",
            output.trim_start_matches("-t_srs EPSG:4326 ")
        ),
        ForSite(cure) if wanted == Wanted::Flight => {
            format!("this is {name}, and no flight; for a site, {cure}")
        }
        ForSite(cure) => format!("this is {name}; {cure}"),
        Unpack(command) => format!("this is {name}; unpack it with: {command} FILE"),
    })
}
