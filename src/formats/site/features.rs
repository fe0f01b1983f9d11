//! What GeoJSON, KML and GPX have in common: tagged shapes in degrees, and their move into metres.

use nalgebra::Point2;

use super::footprints::bounds;
use super::tags::Tags;
use crate::model::home::Home;
use crate::model::limits::MAX_SITE_CORNERS;
use crate::model::read_error::{ReadError, fail};
use crate::text::counted;

/// Latitudes and longitudes as they are read, and metres east and north once laid out.
pub(super) type Points = Vec<[f64; 2]>;

pub(super) enum Shape {
    /// The outline, and then the holes.
    Area(Vec<Points>),
    Line(Points),
    /// A point, or anything else that has no footprint.
    Spot,
}

impl Shape {
    fn parts(&self) -> &[Points] {
        match self {
            Self::Area(rings) => rings,
            Self::Line(line) => std::slice::from_ref(line),
            Self::Spot => &[],
        }
    }

    fn points_mut(&mut self) -> impl Iterator<Item = &mut [f64; 2]> {
        let parts = match self {
            Self::Area(rings) => &mut rings[..],
            Self::Line(line) => std::slice::from_mut(line),
            Self::Spot => &mut [],
        };
        parts.iter_mut().flatten()
    }
}

pub(super) struct Feature {
    /// Where it stands in the file, for messages.
    pub place: String,
    pub tags: Tags,
    pub shapes: Vec<Shape>,
}

impl Feature {
    fn points(&self) -> impl Iterator<Item = &[f64; 2]> {
        self.shapes.iter().flat_map(Shape::parts).flatten()
    }
}

#[derive(Default)]
pub(super) struct Features {
    pub all: Vec<Feature>,
    /// Whether any has OpenStreetMap's tags, so that not every polygon is an obstacle.
    pub are_tagged: bool,
    corners: usize,
}

impl Features {
    pub fn push(&mut self, feature: Feature) -> Result<(), ReadError> {
        for &degrees in feature.points() {
            Home::new(degrees, 0.0).map_err(|why| {
                ReadError::at(
                    &feature.place,
                    format!("{why} on WGS 84, longitude first in GeoJSON and KML"),
                )
            })?;
        }
        self.corners += feature.points().count().max(1);
        if self.corners > MAX_SITE_CORNERS {
            fail!(
                too_large: "a site is limited to {MAX_SITE_CORNERS} corners; cut it to the flight's surroundings"
            );
        }
        self.are_tagged |= feature.tags.kind().is_some();
        self.all.push(feature);
        Ok(())
    }

    /// The middle of the features that lie together. Others may be a continent away.
    pub fn middle(&self) -> Result<Home, ReadError> {
        let points = || self.all.iter().flat_map(Feature::points).copied();
        let mut sorted: Points = points().collect();
        if sorted.is_empty() {
            fail!("it has no polygon and no line; export it again with them");
        }
        let half = sorted.len() / 2;
        let median = *sorted.select_nth_unstable_by(half, |a, b| a[1].total_cmp(&b[1])).1;
        let anchor = Home::new(median, 0.0).map_err(ReadError::invalid)?;
        let near = points().filter_map(|degrees| anchor.local(degrees).ok().map(Into::into));
        let centre = bounds(near).map_or([0.0; 2], |bounds| bounds.center().into());
        Home::new(anchor.geographic(centre.into()), 0.0).map_err(ReadError::invalid)
    }

    /// The same in metres from `home`, less whatever is out of its range.
    pub fn about(mut self, home: &Home, warnings: &mut Vec<String>) -> Result<Self, ReadError> {
        let (mut near, mut far, mut first_reason) = (0, 0, None);
        for feature in &mut self.all {
            let mut kept = Vec::new();
            for mut shape in std::mem::take(&mut feature.shapes) {
                let (mut moved, mut reason) = (0, None);
                for point in shape.points_mut() {
                    match home.local(*point).map(Point2::into) {
                        Ok(metres) => (*point, moved) = (metres, moved + 1),
                        Err(why) => reason = reason.or(Some(why)),
                    }
                }
                match reason {
                    Some(why) if moved > 0 => return Err(ReadError::at(&feature.place, why)),
                    Some(why) => {
                        far += 1;
                        first_reason.get_or_insert_with(|| ReadError::at(&feature.place, why));
                    }
                    None => {
                        near += usize::from(moved > 0);
                        kept.push(shape);
                    }
                }
            }
            feature.shapes = kept;
        }
        match first_reason {
            Some(reason) if near == 0 => {
                fail!("none of it is near the flight or the origin: {reason}")
            }
            Some(_) => {
                warnings.push(format!("left out, as over 100 km away: {}", counted(far, "shape")))
            }
            None => {}
        }
        Ok(self)
    }
}
