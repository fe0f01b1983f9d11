//! KML. A file often holds its flight twice, so only one kind of geometry is read: `gx:Track`s, or
//! else points with times, or else lines, or else points without.
//!
//! Writers get `altitudeMode` wrong both ways, or leave it out, so it is only a first guess.

use super::{TrackPart, TrackPoint};
use crate::formats::found::{Found, OverGround};
use crate::formats::hints::Hints;
use crate::formats::samples::Datum;
use crate::formats::source::Source;
use crate::formats::xml::{self, Element, Ending};
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;
use crate::text::quoted;

pub(in crate::formats) fn is_one(head: &[u8]) -> bool {
    xml::root(head).is_some_and(|root| ["kml", "Document", "Folder", "Placemark"].contains(&&*root))
}

/// The tuples of the `coordinates` in a Point, a LineString or a LinearRing.
pub(in crate::formats) fn coordinates(geometry: &Element) -> Result<Vec<TrackPoint>, ReadError> {
    let Some(element) = geometry.find("coordinates") else { return Ok(Vec::new()) };
    // White space parts the tuples, but many writers put some beside the commas too.
    let joined = element.text().split(',').map(str::trim).collect::<Vec<_>>().join(",");
    joined.split_whitespace().map(|text| tuple(element, text, ',')).collect()
}

/// A longitude, a latitude and perhaps an altitude.
fn tuple(element: &Element, text: &str, separator: char) -> Result<TrackPoint, ReadError> {
    let numbers = text.split(separator).filter(|number| !number.is_empty());
    let numbers: Result<Vec<f64>, _> = numbers.map(|n| element.parse("a coordinate", n)).collect();
    match numbers?[..] {
        [lon, lat, ref altitude @ ..] if altitude.len() <= 1 => {
            Ok(TrackPoint { degrees: [lat, lon], altitude: altitude.first().copied(), time: None })
        }
        _ => Err(element.fault(format!(
            "{} is not a position; give longitude,latitude,altitude with decimal points, and a \
             space before the next",
            quoted(text)
        ))),
    }
}

#[derive(Default)]
struct Geometries {
    tracks: Vec<TrackPart>,
    timed_points: Option<TrackPart>,
    lines: Vec<TrackPart>,
    points: Option<TrackPart>,
    claims_the_ground: bool,
}

impl Geometries {
    fn add(&mut self, placemark: &Element) -> Result<(), ReadError> {
        let name = placemark.text_at("name");
        self.claims_the_ground |= placemark
            .descendants("altitudeMode")
            .iter()
            .any(|mode| mode.text() == "relativeToGround");
        let part = |geometry: &Element, fixes: Vec<TrackPoint>| {
            // The tracks of a MultiTrack may share its mode.
            let mode =
                geometry.text_at("altitudeMode").or(placemark.text_at("MultiTrack/altitudeMode"));
            let datum = if mode == Some("absolute") { Datum::Sea } else { Datum::Unsure };
            (!fixes.is_empty()).then(|| TrackPart { name: name.map(Into::into), fixes, datum })
        };
        for track in placemark.descendants("Track") {
            self.tracks.extend(part(track, track_fixes(track)?));
        }
        for line in placemark.descendants("LineString") {
            self.lines.extend(part(line, coordinates(line)?));
        }
        if name.is_some_and(is_home) {
            return Ok(());
        }
        let time = placemark.find("TimeStamp/when").or(placemark.find("TimeSpan/begin"));
        // A date alone says when a place was marked.
        let time = time.filter(|time| time.text().contains(':'));
        let (geometry, fix) =
            match (placemark.descendants("Point").first(), placemark.find("Model")) {
                (Some(&point), _) => (point, coordinates(point)?.pop()),
                (None, Some(model)) if time.is_some() => (model, location(model)?),
                _ => return Ok(()),
            };
        let Some(fix) = fix.map(|fix| fix.at(time)).transpose()? else { return Ok(()) };
        match if time.is_some() { &mut self.timed_points } else { &mut self.points } {
            Some(points) => points.fixes.push(fix),
            none => *none = part(geometry, vec![fix]),
        }
        Ok(())
    }

    /// The best kind that the file has, and its name.
    fn best(self) -> Option<(Vec<TrackPart>, &'static str)> {
        // A few timed points beside a line only mark its start, its end or its events.
        let longest = self.lines.iter().map(|line| line.fixes.len()).max().unwrap_or(0);
        let timed = self.timed_points.filter(|points| 2 * points.fixes.len() > longest);
        let kinds = [
            (self.tracks, "track"),
            (Vec::from_iter(timed), "series of points"),
            (self.lines, "line"),
            (Vec::from_iter(self.points), "series of points"),
        ];
        kinds.into_iter().find(|(parts, _)| !parts.is_empty())
    }
}

/// Mission Planner names its home "H".
fn is_home(name: &str) -> bool {
    let name = name.to_lowercase();
    name == "h" || name.split(|c: char| !c.is_alphabetic()).any(|w| w == "home" || w == "homepoint")
}

/// A track lists its times, and in the same order its positions, of which some may be empty.
pub(in crate::formats) fn track_fixes(track: &Element) -> Result<Vec<TrackPoint>, ReadError> {
    let mut times = track.all("when");
    let timed = track.all("coord").map(|coord| (coord, times.next()));
    let fix = |(coord, time): (&Element, _)| {
        tuple(coord, &coord.text().replace(|c: char| c == ',' || c.is_whitespace(), " "), ' ')?
            .at(time)
    };
    timed.filter(|(coord, _)| !coord.text().is_empty()).map(fix).collect()
}

fn location(model: &Element) -> Result<Option<TrackPoint>, ReadError> {
    let (lat, lon) =
        (model.number_at("Location/latitude")?, model.number_at("Location/longitude")?);
    let altitude = model.number_at("Location/altitude")?;
    Ok(lat.zip(lon).map(|degrees| TrackPoint { degrees: degrees.into(), altitude, time: None }))
}

pub(in crate::formats) fn read(
    source: Source,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Found, ReadError> {
    let mut geometries = Geometries::default();
    if xml::walk(source, &["Placemark"], |placemark, _| geometries.add(&placemark))?
        == Ending::CutShort
    {
        warnings.cut_short();
    }
    let over_ground = geometries.claims_the_ground.then_some(OverGround::Claimed);
    let Some((parts, noun)) = geometries.best() else {
        fail!("this KML has no track, line or point; export it again with the flight's path");
    };
    Ok(Found { over_ground, ..super::fly(parts, noun, hints, warnings)? })
}
