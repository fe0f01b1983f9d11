//! GPX 1.0 and 1.1. The flight is a track; failing that a route; failing that the waypoints, which
//! Mission Planner writes as a second copy of the track. Elevations are above sea level.

use super::{TrackPart, TrackPoint};
use crate::formats::found::Found;
use crate::formats::hints::Hints;
use crate::formats::samples::Datum;
use crate::formats::source::Source;
use crate::formats::xml::{self, Element, Ending};
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;

/// Each kind of point, the best first, with the element that holds a line of them and its name.
const KINDS: [(&str, &str, &str); 3] =
    [("trkpt", "trk", "track"), ("rtept", "rte", "route"), ("wpt", "gpx", "list of waypoints")];

pub(in crate::formats) fn is_one(head: &[u8]) -> bool {
    xml::root(head).is_some_and(|root| root == "gpx")
}

/// A `trkpt`, an `rtept` or a `wpt`, without its time.
pub(in crate::formats) fn point(element: &Element) -> Result<TrackPoint, ReadError> {
    let angle = |name: &str| match element.attribute(name) {
        Some(text) => element.parse(name, text),
        None => Err(element.fault(format!("the point has no {name}; give it one"))),
    };
    let (degrees, altitude) = ([angle("lat")?, angle("lon")?], element.number_at("ele")?);
    Ok(TrackPoint { degrees, altitude: altitude.filter(|altitude| !altitude.is_nan()), time: None })
}

pub(in crate::formats) fn read(
    source: Source,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Found, ReadError> {
    // For each kind, its lines, each with the number of the element that holds it.
    let mut lines: [Vec<(usize, TrackPart)>; 3] = Default::default();
    let mut last_name = None;
    let ending = xml::walk(source, &["trkpt", "rtept", "wpt", "name"], |element, around| {
        let Some(kind) = KINDS.iter().position(|(point, ..)| *point == element.name) else {
            last_name = around.last().map(|named| (named.number, element.text().to_owned()));
            return Ok(());
        };
        // A receiver with no fix repeats its last position, or makes one up.
        if element.text_at("fix") == Some("none") {
            warnings.add("fix", || {
                format!("line {}: the point has no fix, and is passed over", element.line)
            });
            return Ok(());
        }
        let fix = point(&element)?.at(element.find("time"))?;
        let holder =
            around.iter().rfind(|outer| outer.name == KINDS[kind].1).map_or(0, |e| e.number);
        match lines[kind].last_mut().filter(|(number, _)| *number == holder) {
            Some((_, part)) => part.fixes.push(fix),
            None => {
                let name = last_name.take().filter(|(of, _)| *of == holder).map(|(_, name)| name);
                lines[kind].push((holder, TrackPart { name, fixes: vec![fix], datum: Datum::Sea }));
            }
        }
        Ok(())
    })?;
    if ending == Ending::CutShort {
        warnings.cut_short();
    }
    let Some((parts, (.., noun))) =
        lines.into_iter().zip(KINDS).find(|(parts, _)| !parts.is_empty())
    else {
        fail!("this GPX has no track, route or waypoint; export it again with the flight");
    };
    super::fly(parts.into_iter().map(|(_, part)| part).collect(), noun, hints, warnings)
}
