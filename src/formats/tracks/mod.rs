//! Tracks and routes in XML: GPX, KML, and DJI's missions, which are a kind of KML.

pub(super) mod gpx;
pub(super) mod kml;
pub(super) mod kmz;
pub(super) mod wpml;

use jiff::Timestamp;

use super::dates;
use super::reading::{Flag, Found, Hints, ReadError, Warnings, fail};
use super::samples::{Author, Datum, Epoch, Frame, Pace, Samples};
use super::xml::Element;
use crate::text::{counted, quoted};

/// A point of a track.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fix {
    /// Latitude and longitude in degrees.
    pub degrees: [f64; 2],
    pub altitude: Option<f64>,
    time: Option<Timestamp>,
}

impl Fix {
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
struct Part {
    name: Option<String>,
    fixes: Vec<Fix>,
    datum: Datum,
}

impl Part {
    /// Its first and last time, if it has times that differ. Some writers give all points one.
    fn period(&self) -> Option<(Timestamp, Timestamp)> {
        let mut times = self.fixes.iter().filter_map(|fix| fix.time);
        let (count, first) = (times.clone().count(), times.next()?);
        let is_timed = 2 * count > self.fixes.len() && times.clone().any(|time| time != first);
        Some((first, times.next_back()?)).filter(|_| is_timed)
    }

    /// A line that is drawn on the ground has every altitude 0, or none.
    fn has_heights(&self) -> bool {
        self.fixes.iter().any(|fix| fix.altitude.is_some_and(|altitude| altitude != 0.0))
    }

    /// Whether `next` goes on where this ends, as the pieces of a log that is split by flight mode
    /// do. After a flight that has come home, a line from home is another flight, or the same again.
    fn leads_to(&self, next: &Self) -> bool {
        /// In degrees: about 15 m, and a second's flight.
        const NEAR: f64 = 1.5e-4;
        /// The longest pause within one flight, in seconds.
        const PAUSE: f64 = 60.0;
        let near = |a: &Fix, b: &Fix| (0..2).all(|i| (a.degrees[i] - b.degrees[i]).abs() < NEAR);
        let (first, last) = (&self.fixes[0], &self.fixes[self.fixes.len() - 1]);
        let has_come_home = |next: &Self| {
            let leaves = |part: &Self| !part.fixes.iter().all(|fix| near(first, fix));
            near(first, last) && leaves(self) && leaves(next)
        };
        self.datum == next.datum
            && match (self.period(), next.period()) {
                (Some((_, end)), Some((start, _))) => {
                    (0.0..=PAUSE).contains(&start.duration_since(end).as_secs_f64())
                }
                (None, None) => near(last, &next.fixes[0]) && !has_come_home(next),
                _ => false,
            }
    }

    fn into_flight(self, hints: &Hints, warnings: &mut Warnings) -> Result<Found, ReadError> {
        let (timed, has_heights) = (self.period().is_some(), self.has_heights());
        let mut samples = Samples::new("point", Author::Logger, Frame::Geographic, self.datum);
        let mut epoch = Epoch::default();
        for (number, Fix { degrees: [lat, lon], altitude, time }) in (1..).zip(self.fixes) {
            let position = [lat, lon, altitude.filter(|_| has_heights).unwrap_or(f64::NAN)];
            let pushed = match time {
                _ if !timed => samples.push_untimed(number, Pace::default(), position),
                Some(time) => {
                    samples.push(number, epoch.seconds(time.as_microsecond(), 1e6), None, position)
                }
                None => {
                    samples.pass_over(number, || "it has no time".into());
                    continue;
                }
            };
            pushed.map_err(ReadError)?;
        }
        let mut found = samples.into_flight(hints, warnings)?;
        found.took.push(Flag::Part);
        Ok(found)
    }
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

/// The flight of the chosen part, or else of the first, with those that continue it.
fn fly(
    mut parts: Vec<Part>,
    noun: &str,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Found, ReadError> {
    /// How many parts a warning lists.
    const LISTED: usize = 8;
    if let Some(index) = chosen(parts.len(), noun, hints)? {
        return parts.swap_remove(index).into_flight(hints, warnings);
    }
    let describe = |(number, part): (usize, &Part)| {
        let name = part.name.as_deref().map(|name| quoted(name) + ", ").unwrap_or_default();
        format!("{number} ({name}{})", counted(part.fixes.len(), "point"))
    };
    let listed: Vec<String> = (1..).zip(&parts).take(LISTED).map(describe).collect();
    let count = parts.len();
    // A flight's shadow on the ground is often drawn too.
    let is_flight = |part: &Part| part.has_heights() && part.fixes.len() > 1;
    let first = parts.iter().position(is_flight).unwrap_or(0);
    let mut rest = parts.into_iter().skip(first);
    let Some(mut flight) = rest.next() else { fail!("it has no {noun}; give one with a flight") };
    let mut last = first;
    while let Some(next) = rest.next().filter(|next| flight.leads_to(next)) {
        flight.fixes.extend(next.fixes);
        last += 1;
    }
    if count > 1 {
        let read = match last - first {
            0 => format!("number {} is read", first + 1),
            _ => format!("{} to {} follow each other, and are read as one", first + 1, last + 1),
        };
        let (listed, more) = (listed.join(", "), if count > LISTED { ", …" } else { "" });
        warnings.add_each(format!(
            "of {count} {noun}s, {read}; choose one with --part: {listed}{more}"
        ));
    }
    flight.into_flight(hints, warnings)
}
