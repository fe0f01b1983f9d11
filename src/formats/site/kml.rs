//! The features of KML and KMZ (OGC 07-147r2, and Google's `gx` extensions).
//!
//! Whatever has coordinates is a shape, however it is nested or named. A shape's altitudes above the
//! ground give its top, whether or not it is extruded down from there.

use super::features::{Feature, Features, Points, Shape};
use super::outlines::closed;
use super::tags::{ABSOLUTE, ALTITUDE, Tags, UPRIGHT};
use super::xml_features::{place, walk};
use crate::formats::archive::Zip;
use crate::formats::source::Source;
use crate::formats::tracks::{TrackPoint, kml};
use crate::formats::xml::Element;
use crate::model::read_error::{ReadError, fail};

/// Geometries belong in a placemark, and some writers leave that out.
const WANTED: [&str; 11] = [
    "Placemark",
    "NetworkLink",
    "GroundOverlay",
    "PhotoOverlay",
    "MultiGeometry",
    "Polygon",
    "LinearRing",
    "LineString",
    "Track",
    "Point",
    "Model",
];
/// Each of an archive's files may unpack to the limit, so their number has one too.
const MAX_FILES: usize = 100;

pub(super) fn read(source: Source) -> Result<Features, ReadError> {
    let mut features = Features::default();
    add_file(source, &[], &mut features)?;
    Ok(features)
}

/// Every KML in an archive, since the first may only link to the others.
pub(super) fn read_archive(mut zip: Zip) -> Result<Features, ReadError> {
    let files = zip.files().map(|(index, name)| (index, file_name(&name)));
    let (indices, names): (Vec<usize>, Vec<String>) =
        files.filter(|(_, name)| name.ends_with(".kml")).unzip();
    match names.len() {
        0 => fail!("this zip archive holds no KML; unpack it"),
        count if count > MAX_FILES => {
            fail!(too_large: "it holds {count} KML files, and the limit is {MAX_FILES}; save them as one")
        }
        _ => {}
    }
    let mut features = Features::default();
    for index in indices {
        zip.read(index, |source| add_file(source, &names, &mut features))?;
    }
    Ok(features)
}

fn file_name(path: &str) -> String {
    path.rsplit(['/', '\\']).next().unwrap_or(path).to_lowercase()
}

/// `beside` names the files that are read along with this one.
fn add_file(source: Source, beside: &[String], features: &mut Features) -> Result<(), ReadError> {
    walk(source, &WANTED, |element| {
        if element.name != "NetworkLink" {
            return add_placemark(element, features);
        }
        let target = element.text_at("Link/href").or(element.text_at("Url/href"));
        if target.is_some_and(|path| !path.contains(':') && beside.contains(&file_name(path))) {
            return Ok(());
        }
        Err(element.fault(
            "it links to another file, whose obstacles would be missed; save it with its contents",
        ))
    })
}

fn add_placemark(placemark: &Element, features: &mut Features) -> Result<(), ReadError> {
    let mut tags = Tags::default();
    tags.set("name", placemark.text_at("name").unwrap_or_default());
    for data in ["Data", "SimpleData"].into_iter().flat_map(|name| placemark.descendants(name)) {
        let value = data.text_at("value").unwrap_or(data.text());
        tags.set(data.attribute("name").unwrap_or_default(), value);
    }
    let mut geometries = Vec::new();
    collect(placemark, Placing::default(), &mut geometries);
    if geometries.is_empty() {
        return features.push(Feature { place: place(placemark), tags, shapes: Vec::new() });
    }
    let relative = geometries.iter().filter(|geometry| geometry.placing.mode == Mode::Ground);
    let highest = relative.map(|geometry| geometry.altitudes[1]).fold(0.0, f64::max);
    for geometry in geometries {
        features.has_elevations |=
            matches!(geometry.shape, Shape::Line(_)) && geometry.altitudes != [0.0; 2];
        let tags = geometry.tagged(tags.clone(), highest);
        features.push(Feature { place: place(placemark), tags, shapes: vec![geometry.shape] })?;
    }
    Ok(())
}

/// What altitudes count from.
#[derive(Clone, Copy, Default, PartialEq)]
enum Mode {
    /// They are not used.
    #[default]
    Clamped,
    Ground,
    Sea,
}

/// How a geometry is placed. One within another is placed as that is, unless it says otherwise.
#[derive(Clone, Copy, Default)]
struct Placing {
    mode: Mode,
    is_extruded: bool,
    /// Added to every altitude.
    offset: f64,
}

impl Placing {
    fn within(self, element: &Element) -> Self {
        let mode = element.text_at("altitudeMode").map(str::to_ascii_lowercase);
        Self {
            mode: match mode.as_deref() {
                None => self.mode,
                Some("relativetoground" | "relativetoseafloor") => Mode::Ground,
                Some("absolute") => Mode::Sea,
                Some(_) => Mode::Clamped,
            },
            is_extruded: self.is_extruded
                || matches!(element.text_at("extrude"), Some("1" | "true")),
            offset: element.number_at("altitudeOffset").ok().flatten().unwrap_or(self.offset),
        }
    }
}

struct Geometry {
    shape: Shape,
    placing: Placing,
    /// The lowest and the highest.
    altitudes: [f64; 2],
    is_ring: bool,
}

impl Geometry {
    fn of(
        read: Result<Vec<Vec<TrackPoint>>, ReadError>,
        placing: Placing,
        shape: fn(Vec<Points>) -> Shape,
    ) -> Self {
        let fixes = read.iter().flatten().flatten();
        let altitudes = fixes.map(|fix| fix.altitude.unwrap_or(0.0) + placing.offset);
        let altitudes =
            [f64::min, f64::max].map(|end| altitudes.clone().reduce(end).unwrap_or(0.0));
        let degrees = |part: &Vec<TrackPoint>| part.iter().map(|fix| fix.degrees).collect();
        let shape = Shape::or_fault(read.map(|parts| shape(parts.iter().map(degrees).collect())));
        Self { shape, placing, altitudes, is_ring: false }
    }

    fn plain(shape: Shape) -> Self {
        Self { shape, placing: Placing::default(), altitudes: [0.0; 2], is_ring: false }
    }

    /// The placemark's tags, with what this geometry says of its height. `highest` is the
    /// placemark's greatest altitude above the ground.
    fn tagged(&self, mut tags: Tags, highest: f64) -> Tags {
        let ([bottom, top], Placing { mode, is_extruded, .. }) = (self.altitudes, self.placing);
        let is_area = matches!(self.shape, Shape::Area(_));
        // A polygon on the ground, beside others that are raised, is their floor.
        let height = if is_area && top == 0.0 { highest } else { top };
        match mode {
            Mode::Ground if height > 0.0 => tags.set(ALTITUDE, &height.to_string()),
            Mode::Sea => tags.set(ABSOLUTE, "yes"),
            _ => {}
        }
        // Some writers extrude every line, which does nothing to one that lies on the ground.
        let is_raised = is_extruded && (mode == Mode::Sea || top > 0.0);
        // A ring is an outline, and a polygon that is not level is a face, unless tags say what it is.
        let is_outline = self.is_ring || is_area && top > bottom;
        if is_raised || is_outline && tags.kind().is_none() {
            tags.set(UPRIGHT, "yes");
        }
        tags
    }
}

/// Adds each geometry that an element is, or holds.
fn collect(element: &Element, around: Placing, found: &mut Vec<Geometry>) {
    let placing = around.within(element);
    let line = |parts: Vec<Points>| Shape::Line(parts.concat());
    match &*element.name {
        "Polygon" => collect_polygon(element, placing, found),
        "Track" => found.push(Geometry::of(
            kml::track_fixes(element).map(|fixes| vec![fixes]),
            placing,
            line,
        )),
        "Model" => found.push(Geometry::plain(Shape::Other("models"))),
        "GroundOverlay" | "PhotoOverlay" => found.push(Geometry::plain(Shape::Other("overlays"))),
        // A pin's altitude only places its label.
        "Point" => match kml::coordinates(element) {
            Ok(fixes) => {
                found.extend(fixes.iter().map(|fix| Geometry::plain(Shape::Spot(fix.degrees))))
            }
            Err(error) => found.push(Geometry::plain(Shape::Faulty(error.to_string()))),
        },
        name if element.find("coordinates").is_some() => {
            let is_ring = name == "LinearRing";
            let shape = if is_ring {
                |parts: Vec<Points>| Shape::Line(closed(&parts.concat()))
            } else {
                line
            };
            let geometry = Geometry::of(fixes(element).map(|fixes| vec![fixes]), placing, shape);
            found.push(Geometry { is_ring, ..geometry });
        }
        "LineString" | "LinearRing" => {
            found
                .push(Geometry::plain(Shape::Faulty("it has no coordinates; give it some".into())));
        }
        _ => {
            for child in &element.children {
                collect(child, placing, found);
            }
        }
    }
}

/// A polygon should have one outline. Any further one is a polygon too.
fn collect_polygon(polygon: &Element, placing: Placing, found: &mut Vec<Geometry>) {
    let (mut outlines, mut holes) = (Vec::new(), Vec::new());
    for child in &polygon.children {
        let rings = if child.name == "innerBoundaryIs" { &mut holes } else { &mut outlines };
        holders(child, rings);
    }
    if polygon.find("coordinates").is_some() {
        outlines.push(polygon);
    }
    if outlines.is_empty() {
        let why = "the polygon has no outerBoundaryIs; give it one";
        found.push(Geometry::plain(Shape::Faulty(why.into())));
    }
    for outline in outlines {
        // Without a hole that cannot be read, the polygon is only larger.
        let holes = holes.drain(..).filter_map(|hole| fixes(hole).ok());
        let rings = fixes(outline).map(|ring| [ring].into_iter().chain(holes).collect());
        found.push(Geometry::of(rings, placing.within(outline), Shape::Area));
    }
}

/// Adds each element that has coordinates, at or under this one.
fn holders<'a>(element: &'a Element, found: &mut Vec<&'a Element>) {
    if element.find("coordinates").is_some() {
        found.push(element);
    }
    for child in &element.children {
        holders(child, found);
    }
}

fn fixes(geometry: &Element) -> Result<Vec<TrackPoint>, ReadError> {
    if geometry.all("coordinates").count() > 1 {
        return Err(geometry.fault("it has several lists of coordinates; join them"));
    }
    kml::coordinates(geometry)
}
