//! The features of a GPX file. Each track and each route is a line. A track's segments are joined,
//! as a receiver starts a new one whenever it loses its fix.

use super::features::{Feature, Features, Shape};
use super::tags::Tags;
use super::xml_features::{place, walk};
use crate::formats::source::Source;
use crate::formats::tracks::gpx::point;
use crate::model::read_error::ReadError;

pub(super) fn read(source: Source) -> Result<Features, ReadError> {
    let mut features = Features::default();
    walk(source, &["trk", "rte", "wpt"], |element| {
        let shape = if element.name == "wpt" {
            point(element).map(|fix| Shape::Spot(fix.degrees))
        } else {
            let points =
                || ["trkpt", "rtept"].into_iter().flat_map(|name| element.descendants(name));
            let is_raised = |at| point(at).is_ok_and(|fix| fix.altitude.is_some_and(|z| z != 0.0));
            features.has_elevations |= points().any(is_raised);
            let fixed = points().filter(|point| point.text_at("fix") != Some("none"));
            fixed.map(|at| Ok(point(at)?.degrees)).collect::<Result<_, _>>().map(Shape::Line)
        };
        let mut tags = Tags::default();
        tags.set("name", element.text_at("name").unwrap_or_default());
        features.push(Feature { place: place(element), tags, shapes: vec![Shape::or_fault(shape)] })
    })?;
    Ok(features)
}
