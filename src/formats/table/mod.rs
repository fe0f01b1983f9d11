//! Flights in tables: timed or untimed, local or geographic, however a spreadsheet saved them or a
//! tool exported them.

mod cells;
mod clock;
mod columns;
mod degrees;
mod header;
mod layout;
mod names;
mod position;
mod request;
mod row;

use std::collections::BTreeSet;

use super::found::{Found, Frame};
use super::hints::{Flag, Hints};
use super::samples::{Author, Samples, StatedPace};
use crate::model::read_error::{ReadError, ReadErrorKind, fail};
use crate::model::warnings::Warnings;
use crate::text::quoted;
use cells::{Numbers, is_missing};
use clock::Clock;
use columns::Columns;
use header::Column;
use layout::Layout;
use request::Request;
use row::Row;

pub(super) fn read(text: &str, hints: &Hints, warnings: &mut Warnings) -> Result<Found, ReadError> {
    let (needs_height, topic) = (hints.height.is_none(), hints.topic.as_deref());
    let request = Request { needs_height, topic, guesses_time: true };
    let layout = Layout::find(text, request)?;
    let Some(guess) = layout.columns.time.as_ref().filter(|time| time.guessed) else {
        return flight(&layout, hints, warnings);
    };
    // A guess stands only if the column's values bear it out.
    let name = &guess.column.name;
    let mut if_timed = warnings.clone();
    if_timed.add_each(format!("{name} is taken as the time; if it is not, rename it"));
    match flight(&layout, hints, &mut if_timed) {
        Ok(found) => {
            *warnings = if_timed;
            Ok(found)
        }
        Err(error) => {
            warnings.add_each(format!("{name} is not taken as the time ({error})"));
            let untimed = Layout::find(text, Request { guesses_time: false, ..request })?;
            flight(&untimed, hints, warnings).map_err(|_| error)
        }
    }
}

/// A table's points on the ground, in its order, with no regard to times.
pub(super) enum GroundPoints {
    /// x and y; and each one's z, unless there is none or all are zero.
    Metres(Vec<[f64; 2]>, Option<Vec<f64>>),
    /// Latitude and longitude, and whether they have elevations.
    Degrees(Vec<[f64; 2]>, bool),
}

pub(super) fn ground_points(
    text: &str,
    warnings: &mut Warnings,
) -> Result<GroundPoints, ReadError> {
    let request = Request { needs_height: false, topic: None, guesses_time: false };
    let mut layout = Layout::find(text, request)?;
    let columns = &mut layout.columns;
    (columns.time, columns.arrival) = (None, None);
    (columns.speed, columns.hold, columns.curve, columns.altitude_mode) = (None, None, None, None);
    columns.drone.take_if(|_| columns.drone_may_be_index);
    let hints = Hints::default();
    let load = |layout: &Layout, warnings: &mut Warnings| -> Result<_, ReadError> {
        let samples = Table::load(layout, &hints, warnings)?.samples;
        Ok((samples.frame, samples.into_points(warnings)?))
    };
    // A row with no height is still a point of the road, so the heights are read apart.
    let has_heights = layout.columns.position.height.is_some();
    let raised = has_heights.then(|| load(&layout, &mut Warnings::default()));
    let height = layout.columns.position.height.take();
    let (frame, points) = load(&layout, warnings)?;
    let up = if frame == Frame::Ned { -1.0 } else { 1.0 };
    let heights: Option<Vec<f64>> = match (raised, height) {
        (Some(Ok((_, raised))), _) if raised.len() == points.len() => {
            Some(raised.iter().map(|point| up * point.z).collect())
        }
        (_, Some(Column { name, .. })) => {
            warnings.add_each(format!("{name} is left out, as not every row has a height in it"));
            None
        }
        _ => None,
    };
    let heights = heights.filter(|heights| heights.iter().any(|&z| z != 0.0));
    let places = points.iter().map(|p| if frame == Frame::Ned { [p.y, p.x] } else { [p.x, p.y] });
    Ok(match frame {
        Frame::Geographic => GroundPoints::Degrees(places.collect(), heights.is_some()),
        _ => GroundPoints::Metres(places.collect(), heights),
    })
}

fn flight(layout: &Layout, hints: &Hints, warnings: &mut Warnings) -> Result<Found, ReadError> {
    let columns = &layout.columns;
    let Table { samples, clock, no_speed, .. } = Table::load(layout, hints, warnings)?;
    if let Some(line) = no_speed
        && hints.uav_speed.is_none()
    {
        warnings.add_each(format!("line {line}: {NO_SPEED}"));
    }
    let mut found = samples.into_flight(hints, warnings).map_err(|error| match no_speed {
        _ if error.kind() != ReadErrorKind::NeedsOption("uav_speed") => error,
        Some(line) => {
            ReadError::needs("uav_speed", format!("line {line}: {NO_SPEED}, or give --uav-speed"))
        }
        None if layout.first.len() > columns.essential().count() => {
            ReadError::needs("uav_speed", format!("{error}, or if a column holds times, name it t"))
        }
        None => error,
    })?;
    if let Some(time) = &columns.time {
        clock.judge(&found.flight, warnings)?;
        if time.strange_unit && clock.is_guessing() {
            warnings.add_each(format!(
                "the unit of {} is not known, and is taken as seconds; if it is not, give \
                 --time-unit",
                time.column.name
            ));
        }
        found.took.push(Flag::TimeUnit);
    }
    found.took.extend(columns.drone.as_ref().map(|_| Flag::Drone));
    found.took.extend(columns.position.chosen.then_some(Flag::Topic));
    Ok(found)
}

const NO_SPEED: &str = "a speed of 0 means the mission's cruising speed, which the file does not \
                        hold; write that speed in";

struct Table<'a> {
    columns: &'a Columns,
    hints: &'a Hints,
    numbers: Numbers,
    clock: Clock,
    arrivals: Clock,
    samples: Samples,
    /// The first few values of the column that names the drone, and how many rows have one.
    drones: BTreeSet<String>,
    named_rows: usize,
    /// How many rows are of the drone that is read.
    rows: usize,
    /// The line of the last row, if it is Litchi's with a speed of 0; and the first such line that a leg leaves from.
    zero_speed: Option<usize>,
    no_speed: Option<usize>,
}

impl<'a> Table<'a> {
    fn load(
        layout: &'a Layout,
        hints: &'a Hints,
        warnings: &mut Warnings,
    ) -> Result<Self, ReadError> {
        let columns = &layout.columns;
        let position = &columns.position;
        let author = if position.checks.is_some() { Author::Logger } else { Author::Anyone };
        let unit = |time: &Option<columns::Time>| time.as_ref().and_then(|time| time.unit);
        let mut table = Self {
            columns,
            hints,
            numbers: Numbers::new(layout.delimiter),
            clock: Clock::new(hints.time_unit.or(unit(&columns.time))),
            arrivals: Clock::new(unit(&columns.arrival)),
            samples: Samples::new("line", author, position.frame, position.datum),
            drones: BTreeSet::new(),
            named_rows: 0,
            rows: 0,
            zero_speed: None,
            no_speed: None,
        };
        layout.for_each_row(|row| table.add(row, warnings))?;
        table.numbers.check_marks()?;
        table.check_drones()?;
        if !hints.enu && !hints.ned {
            degrees::recognise(&mut table.samples, position, &layout.first, warnings);
        }
        Ok(table)
    }

    fn add(&mut self, row: &Row, warnings: &mut Warnings) -> Result<(), String> {
        if row.is_cut && self.columns.time.is_some() {
            warnings.cut_short();
            return Ok(());
        }
        if !self.is_wanted(row)? {
            return Ok(());
        }
        self.rows += 1;
        // Most rows are whole, so a missing cell is looked for only in one that fails. In a sparse
        // export most are not, and the first cell shows it.
        let [x, _] = &self.columns.position.ground;
        let fault = match row.text(x) {
            "" => String::new(),
            _ => match self.take(row, warnings) {
                Ok(()) => return Ok(()),
                Err(fault) => fault,
            },
        };
        let arrival = self.columns.arrival.iter().map(|time| &time.column);
        let mut needed = self.columns.essential().chain(arrival);
        let column = needed.find(|column| is_missing(row.text(column))).ok_or(fault)?;
        self.samples.pass_over(row.line, || match row.text(column) {
            "" => format!("{} has no value", column.name),
            cell => format!("{} has {}", column.name, quoted(cell)),
        });
        Ok(())
    }

    fn take(&mut self, row: &Row, warnings: &mut Warnings) -> Result<(), String> {
        let (columns, line) = (self.columns, row.line);
        let value =
            |column: &Column| row.text(column).replace(',', ".").parse().unwrap_or(f64::NAN);
        let checks = columns.position.checks.as_ref();
        if checks.is_some_and(|checks| !checks.admit(&mut self.samples, line, value)) {
            return Ok(());
        }
        let [x, y] = &columns.position.ground;
        let (x, y) = (self.numbers.read(row, x)?, self.numbers.read(row, y)?);
        let z = match &columns.position.height {
            Some(z) if self.hints.height.is_none() => self.numbers.read(row, z)?,
            _ => f64::NAN,
        };
        let Some(time) = &columns.time else {
            let pace = self.pace(row, warnings)?;
            return self.samples.push_untimed(line, pace, [x, y, z]);
        };
        let nanoseconds = self.optional(row, columns.nanoseconds.as_ref())?.unwrap_or(0.0);
        let t = self.clock.read(row, &time.column, &mut self.numbers)? + nanoseconds / 1e9;
        let arrival = columns.arrival.as_ref();
        let arrival = arrival.map(|time| self.arrivals.read(row, &time.column, &mut self.numbers));
        self.samples.push(line, t, arrival.transpose()?, [x, y, z])
    }

    /// Whether the row is of the drone that is read.
    fn is_wanted(&mut self, row: &Row) -> Result<bool, String> {
        let Some(column) = &self.columns.drone else { return Ok(true) };
        // A GIS leaves the `id` of a new point empty.
        let drone =
            if self.columns.drone_may_be_index { row.text(column) } else { row.cell(column)? };
        if !is_missing(drone) {
            self.named_rows += 1;
            if self.drones.len() < 20 && !self.drones.contains(drone) {
                self.drones.insert(drone.to_owned());
            }
        }
        Ok(self.hints.drone.as_ref().is_none_or(|wanted| wanted == drone))
    }

    fn check_drones(&self) -> Result<(), ReadError> {
        let drones = || self.drones.iter().map(|id| quoted(id)).collect::<Vec<_>>().join(", ");
        match (&self.hints.drone, self.drones.len(), self.rows) {
            (Some(_), 0, _) if !self.hints.shared => {
                fail!("no column names a drone; leave out --drone")
            }
            (Some(_), 1.., 0) => fail!("no row is of that --drone; choose from {}", drones()),
            (_, _, 0) => fail!("the table has no rows; give at least one position"),
            // A plain `id` that differs on every row numbers the rows.
            (None, count @ 2.., _)
                if !self.columns.drone_may_be_index || count < self.named_rows.min(20) =>
            {
                fail!(needs "drone": "the table holds several drones; choose one with --drone: {}", drones())
            }
            _ => Ok(()),
        }
    }

    fn optional(&mut self, row: &Row, column: Option<&Column>) -> Result<Option<f64>, String> {
        let filled = column.filter(|column| !is_missing(row.text(column)));
        filled.map(|column| self.numbers.read(row, column)).transpose()
    }

    /// A hold and a speed; and Litchi's actions, of which type 0 is a wait in milliseconds.
    fn pace(&mut self, row: &Row, warnings: &mut Warnings) -> Result<StatedPace, String> {
        let (columns, line) = (self.columns, row.line);
        let mut wait = self.optional(row, columns.hold.as_ref())?.unwrap_or(0.0);
        for [kind, parameter] in &columns.actions {
            if self.optional(row, Some(kind))? == Some(0.0) {
                wait += self.numbers.read(row, parameter)?.max(0.0) / 1e3;
            }
        }
        if self.optional(row, columns.altitude_mode.as_ref())? == Some(1.0) {
            warnings.add("terrain", || {
                format!("line {line}: a height above terrain is taken as above home")
            });
        }
        if self.optional(row, columns.curve.as_ref())?.is_some_and(|size| size > 0.5) {
            warnings.add("curve", || format!("line {line}: the curve is taken as a sharp corner"));
        }
        let speed = self.optional(row, columns.speed.as_ref())?;
        self.no_speed = self.no_speed.or(self.zero_speed);
        let is_litchi = columns.curve.is_some() || !columns.actions.is_empty();
        self.zero_speed = (is_litchi && speed == Some(0.0)).then_some(line);
        Ok(StatedPace { wait, speed: speed.filter(|&speed| speed > 0.0) })
    }
}
