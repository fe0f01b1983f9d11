//! What GeoJSON, KML, GPX and OpenStreetMap's XML have in common: tagged shapes in degrees, and
//! their move into metres.
//!
//! A reader gives a [`Shape`] for all that it meets, also for what it cannot read, and no step here
//! removes one. What becomes of each is decided in `account.rs`.

use super::footprints::bounds;
use super::tags::Tags;
use crate::model::home::Home;
use crate::model::limits::MAX_SITE_CORNERS;
use crate::model::read_error::{ReadError, fail};

/// Latitudes and longitudes as they are read, and metres east and north once laid out.
pub(super) type Points = Vec<[f64; 2]>;

pub(super) enum Shape {
    /// The outline, and then the holes.
    Area(Vec<Points>),
    Line(Points),
    Spot([f64; 2]),
    /// Something that has no outline to read, by a plural noun such as "models".
    Other(&'static str),
    /// What could not be read, and why.
    Faulty(String),
    /// What is out of the range of home, and how far.
    Far(String),
}

impl Shape {
    /// The shape that was read, or else its fault.
    pub fn or_fault(read: Result<Self, impl ToString>) -> Self {
        read.unwrap_or_else(|why| Self::Faulty(why.to_string()))
    }

    fn points(&self) -> impl Iterator<Item = &[f64; 2]> {
        let (parts, spot) = match self {
            Self::Area(rings) => (&rings[..], None),
            Self::Line(line) => (std::slice::from_ref(line), None),
            Self::Spot(spot) => (&[][..], Some(spot)),
            Self::Other(_) | Self::Faulty(_) | Self::Far(_) => (&[][..], None),
        };
        parts.iter().flatten().chain(spot)
    }

    /// The same in metres from `home`. Of a line that leaves the range, the near parts are kept.
    fn about(self, home: &Home) -> Vec<Self> {
        let local = |degrees: &[f64; 2]| home.local(*degrees).map(<[f64; 2]>::from);
        let all = |points: &Points| points.iter().map(local).collect::<Result<Points, _>>();
        let moved = match &self {
            Self::Area(rings) => rings.iter().map(all).collect::<Result<_, _>>().map(Self::Area),
            Self::Line(line) => all(line).map(Self::Line),
            Self::Spot(spot) => local(spot).map(Self::Spot),
            Self::Other(_) | Self::Faulty(_) | Self::Far(_) => return vec![self],
        };
        match (moved, &self) {
            (Ok(moved), _) => vec![moved],
            (Err(why), _) if self.points().all(|point| local(point).is_err()) => {
                vec![Self::Far(why)]
            }
            (Err(why), Self::Line(line)) => {
                let near = line.split(|point| local(point).is_err()).filter(|part| part.len() > 1);
                let near = near.map(|part| Self::Line(part.iter().flat_map(local).collect()));
                near.chain([Self::Faulty(why)]).collect()
            }
            (Err(why), _) => vec![Self::Faulty(why)],
        }
    }
}

pub(super) struct Feature {
    /// Where it stands in the file, for messages.
    pub place: String,
    pub tags: Tags,
    pub shapes: Vec<Shape>,
}

impl Feature {
    /// Something that is wrong with it, with its place in front.
    pub fn fault(&self, why: &str) -> String {
        // An XML element's own fault has its line already.
        if why.starts_with("line ") { why.into() } else { format!("{}: {why}", self.place) }
    }
}

#[derive(Default)]
pub(super) struct Features {
    pub all: Vec<Feature>,
    /// Whether any has OpenStreetMap's tags, so that not every polygon is an obstacle.
    pub are_tagged: bool,
    /// What the user should know of the file as a whole.
    pub caveats: Vec<String>,
    /// Whether any line has elevations, which are not read.
    pub has_elevations: bool,
    corners: usize,
}

impl Features {
    pub fn push(&mut self, mut feature: Feature) -> Result<(), ReadError> {
        if feature.shapes.is_empty() {
            feature.shapes.push(Shape::Other("features with no geometry"));
        }
        for shape in &mut feature.shapes {
            self.corners += shape.points().count().max(1);
            let fault = shape.points().find_map(|&degrees| Home::new(degrees, 0.0).err());
            if let Some(why) = fault {
                let cure = "on WGS 84, longitude first in GeoJSON and KML, or name GeoJSON's crs";
                *shape = Shape::Faulty(format!("{why} {cure}"));
            }
        }
        if self.corners > MAX_SITE_CORNERS {
            fail!(
                too_large: "a site is limited to {MAX_SITE_CORNERS} corners; cut it to the flight's surroundings"
            );
        }
        self.are_tagged |= feature.tags.kind().is_some();
        self.all.push(feature);
        Ok(())
    }

    /// Every shape, with the feature that it is of.
    pub fn shapes(&self) -> impl Iterator<Item = (&Feature, &Shape)> + Clone {
        self.all.iter().flat_map(|feature| feature.shapes.iter().map(move |shape| (feature, shape)))
    }

    /// The middle of the features that lie together. Others may be a continent away.
    pub fn middle(&self) -> Result<Home, ReadError> {
        let shapes = self.shapes().map(|(_, shape)| shape);
        let outlines = shapes.clone().filter(|shape| !matches!(shape, Shape::Spot(_)));
        let mut points: Points = outlines.flat_map(Shape::points).copied().collect();
        if points.is_empty() {
            for (feature, shape) in self.shapes() {
                if let Shape::Faulty(why) = shape {
                    return Err(ReadError::invalid(feature.fault(why)));
                }
            }
            points.extend(shapes.flat_map(Shape::points));
        }
        if points.is_empty() {
            fail!(
                "it has no polygon and no line that could be an obstacle or a road; export it again with them"
            );
        }
        let half = points.len() / 2;
        let median = *points.select_nth_unstable_by(half, |a, b| a[1].total_cmp(&b[1])).1;
        let anchor = Home::new(median, 0.0).map_err(ReadError::invalid)?;
        let near = points.iter().filter_map(|&degrees| anchor.local(degrees).ok().map(Into::into));
        let centre = bounds(near).map_or([0.0; 2], |bounds| bounds.center().into());
        Home::new(anchor.geographic(centre.into()), 0.0).map_err(ReadError::invalid)
    }

    /// The same in metres from `home`.
    pub fn about(mut self, home: &Home) -> Self {
        for feature in &mut self.all {
            feature.shapes = feature.shapes.drain(..).flat_map(|shape| shape.about(home)).collect();
        }
        self
    }
}
