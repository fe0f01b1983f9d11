//! GeoJSON (RFC 7946), as one object or as a sequence of them (RFC 8142), one to a line.
//!
//! The specification of 2008 let any object name its coordinate system in `crs`, and GDAL and
//! PostGIS still do. Positions are east first in every system, as it says.

use std::collections::HashMap;
use std::rc::Rc;

use geojson::{Geometry, GeometryValue, Position};
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::features::{Feature, Features, Points, Shape};
use super::json::invalid;
use super::nested_tags;
use super::tags::{Tags, UPRIGHT};
use crate::formats::crs::Crs;
use crate::model::read_error::{ReadError, fail};
use crate::text::quoted;

/// The types of object that stand for one feature.
const SINGLES: [&str; 8] = [
    "Feature",
    "Point",
    "MultiPoint",
    "LineString",
    "MultiLineString",
    "Polygon",
    "MultiPolygon",
    "GeometryCollection",
];

/// What may stand before each object of a sequence.
pub(super) fn is_separator(letter: char) -> bool {
    letter.is_whitespace() || letter == '\x1e'
}

/// An outermost object. Its features are parsed one by one, so that a bad one spoils no other.
#[derive(Deserialize)]
struct Outermost<'a> {
    r#type: String,
    #[serde(default)]
    crs: Value,
    #[serde(borrow)]
    features: Option<Vec<&'a RawValue>>,
}

/// `None` is WGS 84.
type System = Option<Rc<Crs>>;

#[derive(Default)]
struct Reader {
    features: Features,
    /// By the text of their `crs`, which a file may repeat for every geometry.
    systems: HashMap<String, Rc<Crs>>,
}

pub(super) fn read(text: &str) -> Result<Features, ReadError> {
    let mut reader = Reader::default();
    for record in text.split('\x1e') {
        let mut objects = serde_json::Deserializer::from_str(record).into_iter::<Outermost>();
        let mut start = 0;
        while let Some(object) = objects.next() {
            let (object, end) = (object.map_err(invalid)?, objects.byte_offset());
            let system = reader.system(&object.crs, &None)?;
            match object.features {
                Some(all) => all.iter().try_for_each(|one| reader.add(one.get(), &system))?,
                None if SINGLES.contains(&&*object.r#type) => {
                    reader.add(&record[start..end], &system)?
                }
                None => fail!(
                    "its type is {}, and it has no `features`; export it again as GeoJSON",
                    quoted(&object.r#type)
                ),
            }
            start = end;
        }
    }
    Ok(reader.features)
}

impl Reader {
    /// The system that a `crs` names, or with none, that of the object `around`.
    fn system(&mut self, crs: &Value, around: &System) -> Result<System, ReadError> {
        if crs.is_null() {
            return Ok(around.clone());
        }
        let properties = &crs["properties"];
        let named = [crs, &properties["name"], &properties["urn"], &properties["href"]];
        let name = match (named.into_iter().find_map(Value::as_str), &properties["code"]) {
            (Some(name), _) => name.to_owned(),
            (None, Value::Null) => crs.to_string().replace('[', "("),
            (None, code) => format!("{}:{code}", crs["type"].as_str().unwrap_or("EPSG")),
        };
        if !self.systems.contains_key(&name) {
            let system = Crs::from_text(&name)?;
            self.features.caveats.extend(system.caveat());
            self.systems.insert(name.clone(), system.into());
        }
        Ok(self.systems.get(&name).cloned())
    }

    /// Adds a feature, or a geometry that stands for one.
    fn add(&mut self, text: &str, around: &System) -> Result<(), ReadError> {
        let place = format!("feature {}", self.features.all.len() + 1);
        let (mut shapes, mut tags) = (Vec::new(), Tags::default());
        match serde_json::from_str::<Value>(text) {
            Ok(feature) => {
                refuse_route_graph(&feature["properties"])?;
                let system = self.system(&feature["crs"], around)?;
                self.add_shapes(feature.get("geometry").unwrap_or(&feature), &system, &mut shapes)?;
                self.features.has_elevations |=
                    has_elevations(feature.get("geometry").unwrap_or(&feature));
                tags = tags_of(&feature);
            }
            Err(error) => shapes.push(Shape::Faulty(invalid(error).to_string())),
        }
        self.features.push(Feature { place, tags, shapes })
    }

    fn add_shapes(
        &mut self,
        geometry: &Value,
        around: &System,
        shapes: &mut Vec<Shape>,
    ) -> Result<(), ReadError> {
        if geometry.is_null() {
            return Ok(());
        }
        let system = self.system(&geometry["crs"], around)?;
        if let Some(parts) = geometry["geometries"].as_array() {
            return parts.iter().try_for_each(|part| self.add_shapes(part, &system, shapes));
        }
        // A third number is an elevation above the ellipsoid, which says nothing of a height.
        let degrees = |position: &Position| match (position.as_slice(), &system) {
            (&[east, north, ..], Some(system)) => system.degrees([east, north]),
            (&[lon, lat, ..], None) => Ok([lat, lon]),
            (short, _) => {
                Err(format!("{short:?} is not a position; give a longitude and a latitude"))
            }
        };
        let points = |line: &Vec<Position>| line.iter().map(degrees).collect::<Result<Points, _>>();
        let spot = |position: &Position| Shape::or_fault(degrees(position).map(Shape::Spot));
        let line = |line: &Vec<Position>| Shape::or_fault(points(line).map(Shape::Line));
        let area = |rings: &Vec<Vec<Position>>| {
            Shape::or_fault(rings.iter().map(points).collect::<Result<_, _>>().map(Shape::Area))
        };
        match Geometry::deserialize(geometry).map(|geometry| geometry.value) {
            Ok(GeometryValue::Point { coordinates }) => shapes.push(spot(&coordinates)),
            Ok(GeometryValue::LineString { coordinates }) => shapes.push(line(&coordinates)),
            Ok(GeometryValue::Polygon { coordinates }) => shapes.push(area(&coordinates)),
            Ok(GeometryValue::MultiPoint { coordinates }) => {
                shapes.extend(coordinates.iter().map(spot))
            }
            Ok(GeometryValue::MultiLineString { coordinates }) => {
                shapes.extend(coordinates.iter().map(line))
            }
            Ok(GeometryValue::MultiPolygon { coordinates }) => {
                shapes.extend(coordinates.iter().map(area))
            }
            Ok(GeometryValue::GeometryCollection { .. }) => {
                shapes.push(Shape::Other("collections"))
            }
            Err(error) => shapes.push(Shape::Faulty(invalid(error).to_string())),
        }
        Ok(())
    }
}

/// Nav2's route server labels its graphs as EPSG:3857, though they are in the map's own metres.
fn refuse_route_graph(properties: &Value) -> Result<(), ReadError> {
    if ["startid", "endid"].iter().all(|key| properties.get(key).is_some()) {
        fail!(
            "this is a Nav2 route graph, in the metres of its map; list its nodes with: ogr2ogr \
             -lco GEOMETRY=AS_XY road.csv FILE, and give those of one way through it as --road"
        );
    }
    Ok(())
}

fn tags_of(feature: &Value) -> Tags {
    let (mut tags, properties) = (Tags::default(), &feature["properties"]);
    // Some exporters nest the tags, with the element's type and number beside them.
    let nests = nested_tags::KEYS.map(|key| &properties[key]);
    for (key, value) in nests.into_iter().chain([properties]).filter_map(Value::as_object).flatten()
    {
        // Ways that were merged have a list of their values.
        for value in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
            match value {
                Value::String(text) => tags.set(key, text),
                Value::Number(_) | Value::Bool(_) => tags.set(key, &value.to_string()),
                _ => {}
            }
        }
    }
    // GDAL keeps this of KML.
    if properties["extrude"] == 1 {
        tags.set(UPRIGHT, "yes");
    }
    let kind = properties["type"].as_str();
    if let Some((kind @ ("way" | "relation" | "node"), id)) = kind.zip(properties.get("id")) {
        tags.set("@id", &format!("{kind}/{id}"));
    }
    if let Some(id) = feature["id"].as_str()
        && ["way/", "relation/", "node/"].iter().any(|kind| id.starts_with(kind))
    {
        tags.set("@id", id);
    }
    tags
}

/// Whether a geometry is a line, or several, with a third number that is not zero.
fn has_elevations(geometry: &Value) -> bool {
    fn any_in(value: &Value) -> bool {
        let Some(parts) = value.as_array() else { return false };
        value[2].as_f64().is_some_and(|z| z != 0.0) || parts.iter().any(any_in)
    }
    let is_line = geometry["type"].as_str().is_some_and(|kind| kind.ends_with("LineString"));
    is_line && any_in(&geometry["coordinates"])
}
