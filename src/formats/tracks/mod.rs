//! Tracks and routes in XML: GPX, KML, and DJI's missions, which are a kind of KML.

pub(super) mod gpx;
pub(super) mod kml;
pub(super) mod kmz;
pub(super) mod wpml;

use std::ops::Range;

use jiff::Timestamp;

use super::dates;
use super::found::{Found, Frame};
use super::hints::{Flag, Hints};
use super::samples::{Author, Datum, Epoch, Samples, StatedPace};
use super::xml::Element;
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;
use crate::text::{counted, quoted};

/// A point of a track.
#[derive(Clone, Copy, Debug)]
pub(super) struct TrackPoint {
    /// Latitude and longitude in degrees.
    pub degrees: [f64; 2],
    pub altitude: Option<f64>,
    time: Option<Timestamp>,
}

impl TrackPoint {
    /// The same at the time that `element` holds, if there is one.
    fn at(self, element: Option<&Element>) -> Result<Self, ReadError> {
        let Some(element) = element.filter(|element| !element.text().is_empty()) else {
            return Ok(self);
        };
        match dates::parse(element.text()) {
            Some(time) => Ok(Self { time: Some(time), ..self }),
            None => Err(element.fault(format!(
                "{} is not a time; give an ISO date such as 2025-07-11T09:30:00.5Z",
                quoted(element.text())
            ))),
        }
    }
}

/// One track, route or line of a file.
struct TrackPart {
    name: Option<String>,
    fixes: Vec<TrackPoint>,
    datum: Datum,
}

impl TrackPart {
    /// Its first and last time, if it has times that differ. Some writers give all points one.
    fn period(&self) -> Option<(Timestamp, Timestamp)> {
        let mut times = self.fixes.iter().filter_map(|fix| fix.time);
        let (count, first) = (times.clone().count(), times.next()?);
        let is_timed = 2 * count > self.fixes.len() && times.clone().any(|time| time != first);
        let last = times.next_back()?;
        is_timed.then_some((first, last))
    }

    /// A line that is drawn on the ground has every altitude 0, or none.
    fn has_heights(&self) -> bool {
        self.fixes.iter().any(|fix| fix.altitude.is_some_and(|altitude| altitude != 0.0))
    }

    fn last(&self) -> &TrackPoint {
        &self.fixes[self.fixes.len() - 1]
    }

    /// `--part` counts the runs of its clock only if it is `alone` in its file.
    fn into_flight(
        self,
        alone: bool,
        hints: &Hints,
        warnings: &mut Warnings,
    ) -> Result<Found, ReadError> {
        let (timed, has_heights) = (self.period().is_some(), self.has_heights());
        let mut samples = Samples::new("point", Author::Logger, Frame::Geographic, self.datum);
        samples.has_other_parts = !alone;
        let mut epoch = Epoch::default();
        for (number, TrackPoint { degrees: [lat, lon], altitude, time }) in (1..).zip(self.fixes) {
            let altitude = if has_heights { altitude } else { None };
            let position = [lat, lon, altitude.unwrap_or(f64::NAN)];
            let pushed = match time {
                _ if !timed => samples.push_untimed(number, StatedPace::default(), position),
                Some(time) => {
                    samples.push(number, epoch.seconds(time.as_microsecond(), 1e6), None, position)
                }
                None => {
                    samples.pass_over(number, || "it has no time".into());
                    continue;
                }
            };
            pushed.map_err(ReadError::invalid)?;
        }
        samples.into_flight(hints, warnings)
    }
}

/// Splits the parts into flights. A log is often cut into pieces, by flight mode or to colour it by
/// speed, of which each goes on where the last ends. But once a flight has come home, a line from
/// home is another flight, or the same one again.
fn flights(parts: &[TrackPart]) -> Vec<Range<usize>> {
    /// In degrees: about 15 m, which is a second's flight.
    const NEAR: f64 = 1.5e-4;
    /// The longest pause within one flight, in seconds.
    const PAUSE: f64 = 60.0;
    let near =
        |a: &TrackPoint, b: &TrackPoint| (0..2).all(|i| (a.degrees[i] - b.degrees[i]).abs() < NEAR);
    let mut flights: Vec<Range<usize>> = Vec::new();
    let mut has_left = false;
    for (index, next) in parts.iter().enumerate() {
        let leaves = |home: &TrackPoint| !next.fixes.iter().all(|fix| near(home, fix));
        let goes_on = |flight: &&mut Range<usize>| {
            let (home, part, start) =
                (&parts[flight.start].fixes[0], &parts[index - 1], &next.fixes[0]);
            let is_seamless = start.degrees == part.last().degrees && start.degrees != home.degrees;
            let starts_again = has_left && near(home, start) && leaves(home);
            part.datum == next.datum
                && part.has_heights() == next.has_heights()
                && match (part.period(), next.period()) {
                    (Some((_, end)), Some((start, _))) => {
                        (0.0..=PAUSE).contains(&start.duration_since(end).as_secs_f64())
                    }
                    (None, None) => is_seamless || (near(part.last(), start) && !starts_again),
                    _ => false,
                }
        };
        match flights.last_mut().filter(goes_on) {
            Some(flight) => {
                flight.end += 1;
                has_left = has_left || leaves(&parts[flight.start].fixes[0]);
            }
            None => {
                flights.push(index..index + 1);
                has_left = leaves(&next.fixes[0]);
            }
        }
    }
    flights
}

/// The index of the part that the user chose, among `count` that are each called `noun`.
fn chosen(count: usize, noun: &str, hints: &Hints) -> Result<Option<usize>, ReadError> {
    match hints.part.map(|number| number.get()) {
        Some(number) if number > count => {
            fail!("--part is {number}, and the file has {}; count from 1", counted(count, noun))
        }
        number => Ok(number.map(|number| number - 1)),
    }
}

/// The flight of the chosen part, or else the first flight of any size.
fn fly(
    mut parts: Vec<TrackPart>,
    noun: &str,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Found, ReadError> {
    /// How many parts a warning lists.
    const LISTED: usize = 8;
    /// A flight with this many times fewer points than another is not the one that is meant.
    const SLIGHT: usize = 5;
    let count = parts.len();
    if count == 1 || hints.part.is_some() {
        let index = if count == 1 { 0 } else { chosen(count, noun, hints)?.unwrap_or(0) };
        let mut found = parts.swap_remove(index).into_flight(count == 1, hints, warnings)?;
        if !found.took.contains(&Flag::Part) {
            chosen(count, noun, hints)?;
            found.took.push(Flag::Part);
        }
        return Ok(found);
    }
    let describe = |(number, part): (usize, &TrackPart)| {
        let name = part.name.as_deref().map(|name| quoted(name) + ", ").unwrap_or_default();
        format!("{number} ({name}{})", counted(part.fixes.len(), "point"))
    };
    let listed: Vec<String> = (1..).zip(&parts).take(LISTED).map(describe).collect();
    // A flight's shadow on the ground is often drawn too, and so are its few waypoints.
    let any_heights = parts.iter().any(TrackPart::has_heights);
    let size = |flight: &Range<usize>| -> usize {
        let flown = parts[flight.clone()].iter().filter(|part| part.has_heights() == any_heights);
        flown.map(|part| part.fixes.len()).sum()
    };
    let flights = flights(&parts);
    let largest = flights.iter().map(size).max().unwrap_or(0);
    let range = flights.into_iter().find(|flight| size(flight) * SLIGHT >= largest).unwrap_or(0..0);
    let join = |mut flight: TrackPart, next: TrackPart| {
        flight.fixes.extend(next.fixes);
        flight
    };
    let Some(flight) = parts.drain(range.clone()).reduce(join) else {
        fail!("it has no {noun}; give one with a flight")
    };
    if count > 1 {
        let read = match range.len() {
            1 => format!("number {} is read", range.end),
            _ => format!(
                "{} to {} follow each other, and are read as one",
                range.start + 1,
                range.end
            ),
        };
        let (listed, more) = (listed.join(", "), if count > LISTED { ", …" } else { "" });
        warnings.add_each(format!(
            "of {count} {noun}s, {read}; choose one with --part: {listed}{more}"
        ));
    }
    flight.into_flight(false, hints, warnings)
}
