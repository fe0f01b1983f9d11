//! The features of KML and GPX files.

use super::features::{Feature, Features, Points, Shape};
use super::tags::{ABSOLUTE, Tags};
use crate::formats::source::Source;
use crate::formats::tracks::{Fix, gpx, kml};
use crate::formats::xml::{self, Element, Ending};
use crate::model::read_error::{ReadError, fail};

/// Reads each of the `wanted` elements as some features.
fn read(
    source: Source,
    wanted: &[&str],
    mut add: impl FnMut(&Element, &mut Features) -> Result<(), ReadError>,
) -> Result<Features, ReadError> {
    let mut features = Features::default();
    if xml::walk(source, wanted, |element, _| add(&element, &mut features))? == Ending::CutShort {
        fail!("the file is cut short, so some of the site may be missing; copy it again");
    }
    Ok(features)
}

/// A feature with the element's name, and the tags in its `ExtendedData`.
fn feature(element: &Element, shapes: Vec<Shape>) -> Feature {
    let mut tags = Tags::default();
    tags.set("name", element.text_at("name").unwrap_or_default());
    for data in element.descendants("Data").into_iter().chain(element.descendants("SimpleData")) {
        let value = data.text_at("value").unwrap_or(data.text());
        tags.set(data.attribute("name").unwrap_or_default(), value);
    }
    Feature { place: format!("line {}", element.line), tags, shapes }
}

fn degrees(fixes: &[Fix]) -> Points {
    fixes.iter().map(|fix| fix.degrees).collect()
}

pub(super) fn read_kml(source: Source) -> Result<Features, ReadError> {
    read(source, &["Placemark", "NetworkLink"], |placemark, features| {
        if placemark.name == "NetworkLink" {
            let why = "it links to another file, whose obstacles would be missed; save it with its \
                       contents";
            return Err(placemark.fault(why));
        }
        for polygon in placemark.descendants("Polygon") {
            features.push(kml_polygon(placemark, polygon)?)?;
        }
        let mut shapes = Vec::new();
        for line in placemark.descendants("LineString") {
            shapes.push(Shape::Line(degrees(&kml::coordinates(line)?)));
        }
        for track in placemark.descendants("Track") {
            shapes.push(Shape::Line(degrees(&kml::track_fixes(track)?)));
        }
        // A ring that is no polygon's is a closed line.
        for ring in placemark.all("LinearRing") {
            shapes.push(Shape::Line(degrees(&kml::coordinates(ring)?)));
        }
        let spots = ["Point", "Model"].map(|name| placemark.descendants(name).len());
        shapes.extend((0..spots.iter().sum()).map(|_| Shape::Spot));
        features.push(feature(placemark, shapes))
    })
}

/// A polygon is the top of its obstacle, whether or not it is extruded down to the ground.
fn kml_polygon(placemark: &Element, polygon: &Element) -> Result<Feature, ReadError> {
    let boundaries = polygon.all("outerBoundaryIs").take(1).chain(polygon.all("innerBoundaryIs"));
    let rings = boundaries.flat_map(|boundary| boundary.all("LinearRing")).map(kml::coordinates);
    let rings: Vec<Vec<Fix>> = rings.collect::<Result<_, _>>()?;
    if polygon.find("outerBoundaryIs/LinearRing").is_none() {
        return Err(polygon.fault("the polygon has no outerBoundaryIs; give it one"));
    }
    let top = rings.iter().flatten().filter_map(|fix| fix.altitude).fold(0.0, f64::max);
    let mut feature =
        feature(placemark, vec![Shape::Area(rings.iter().map(|ring| degrees(ring)).collect())]);
    match polygon.text_at("altitudeMode") {
        Some("relativeToGround") if top > 0.0 => feature.tags.set("top", &top.to_string()),
        Some("absolute") => feature.tags.set(ABSOLUTE, "yes"),
        _ => {}
    }
    Ok(feature)
}

/// Each track and each route is a line. A track's segments are joined, as a receiver starts a new
/// one whenever it loses its fix.
pub(super) fn read_gpx(source: Source) -> Result<Features, ReadError> {
    read(source, &["trk", "rte"], |line, features| {
        let points = ["trkpt", "rtept"].into_iter().flat_map(|name| line.descendants(name));
        let fixed = points.filter(|point| point.text_at("fix") != Some("none"));
        let fixes: Vec<Fix> = fixed.map(gpx::point).collect::<Result<_, _>>()?;
        features.push(feature(line, vec![Shape::Line(degrees(&fixes))]))
    })
}
