//! GeoJSON (RFC 7946), as one object or as a sequence of them (RFC 8142), one to a line.

use geojson::{GeoJson, Geometry, GeometryValue, JsonObject, JsonValue, Position};

use super::features::{Feature, Features, Points, Shape};
use super::json::invalid;
use super::tags::Tags;
use crate::model::read_error::{ReadError, fail};

/// What may stand before each object of a sequence.
pub(super) fn is_separator(letter: char) -> bool {
    letter.is_whitespace() || letter == '\x1e'
}

pub(super) fn read(text: &str) -> Result<Features, ReadError> {
    let mut features = Features::default();
    for record in text.split('\x1e') {
        for object in serde_json::Deserializer::from_str(record).into_iter() {
            let all = match object.map_err(invalid)? {
                GeoJson::FeatureCollection(collection) => collection.features,
                GeoJson::Feature(feature) => vec![feature],
                GeoJson::Geometry(geometry) => vec![geometry.into()],
            };
            for feature in all {
                let place = format!("feature {}", features.all.len() + 1);
                let mut shapes = Vec::new();
                if let Some(geometry) = &feature.geometry {
                    add_shapes(geometry, &mut shapes)
                        .map_err(|error| ReadError::at(&place, error))?;
                }
                features.push(Feature { place, tags: tags(&feature), shapes })?;
            }
        }
    }
    Ok(features)
}

fn tags(feature: &geojson::Feature) -> Tags {
    let mut tags = Tags::default();
    let mut add = |properties: &JsonObject| {
        for (key, value) in properties {
            match value {
                JsonValue::String(text) => tags.set(key, text),
                JsonValue::Number(_) | JsonValue::Bool(_) => tags.set(key, &value.to_string()),
                _ => {}
            }
        }
    };
    // Some exporters nest the tags, with the element's type and number beside them.
    let nested = feature.property("tags").and_then(JsonValue::as_object);
    nested.into_iter().chain(&feature.properties).for_each(&mut add);
    let kind = feature.property("type").and_then(JsonValue::as_str);
    if let Some((kind @ ("way" | "relation" | "node"), id)) = kind.zip(feature.property("id")) {
        tags.set("@id", &format!("{kind}/{id}"));
    }
    if let Some(geojson::feature::Id::String(id)) = &feature.id
        && ["way/", "relation/", "node/"].iter().any(|kind| id.starts_with(kind))
    {
        tags.set("@id", id);
    }
    tags
}

fn add_shapes(geometry: &Geometry, shapes: &mut Vec<Shape>) -> Result<(), ReadError> {
    let area = |rings: &[Vec<Position>]| {
        rings.iter().map(|ring| points(ring)).collect::<Result<_, _>>().map(Shape::Area)
    };
    match &geometry.value {
        GeometryValue::Point { .. } | GeometryValue::MultiPoint { .. } => shapes.push(Shape::Spot),
        GeometryValue::LineString { coordinates } => shapes.push(Shape::Line(points(coordinates)?)),
        GeometryValue::Polygon { coordinates } => shapes.push(area(coordinates)?),
        GeometryValue::MultiLineString { coordinates } => {
            for line in coordinates {
                shapes.push(Shape::Line(points(line)?));
            }
        }
        GeometryValue::MultiPolygon { coordinates } => {
            for rings in coordinates {
                shapes.push(area(rings)?);
            }
        }
        GeometryValue::GeometryCollection { geometries } => {
            geometries.iter().try_for_each(|geometry| add_shapes(geometry, shapes))?;
        }
    }
    Ok(())
}

/// A third number is an elevation above the ellipsoid, which says nothing of a height.
fn points(positions: &[Position]) -> Result<Points, ReadError> {
    let degrees = |position: &Position| match *position.as_slice() {
        [lon, lat, ..] => Ok([lat, lon]),
        ref short => fail!("{short:?} is not a position; give a longitude and a latitude"),
    };
    positions.iter().map(degrees).collect()
}
