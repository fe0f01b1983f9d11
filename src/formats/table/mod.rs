//! Flights in tables: timed or untimed, local or geographic, however a spreadsheet saved them.

mod cells;
mod clock;
mod columns;
mod layout;
mod names;

use std::collections::BTreeSet;

use nalgebra::Point3;

use super::geography::Home;
use super::reading::{Hints, MAX_VERTICES, ReadError, Warnings, fail};
use super::route::Route;
use super::stamps::{DELAYED, settle};
use crate::model::flight::{Flight, FlightError, Vertex};
use crate::text::quoted;
use cells::Numbers;
use clock::Clock;
use columns::{Column, Columns, Place};
use layout::{Layout, Row};

/// A log that never comes this low, in metres, or a route that never comes this low, may well have
/// its altitudes above sea level.
const LANDED: f64 = 5.0;
const HIGH_FOR_A_TETHER: f64 = 150.0;

pub(super) fn read(
    text: &str,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<(Flight, Option<Home>), ReadError> {
    let layout = Layout::find(text)?;
    let columns = &layout.columns;
    let mut table = Table {
        columns,
        hints,
        numbers: Numbers::new(layout.delimiter),
        clock: Clock::new(hints.time_unit.or(columns.time_unit)),
        home: None,
        drones: BTreeSet::new(),
        vertices: Vec::new(),
        lines: Vec::new(),
        paces: Vec::new(),
        warnings,
    };
    layout.for_each_row(|row| table.add(row))?;
    let home = table.home;
    Ok((table.finish()?, home))
}

/// What an untimed row says of the drone's pace.
struct Pace {
    wait: f64,
    /// The speed from this row on.
    speed: Option<f64>,
}

struct Table<'a> {
    columns: &'a Columns,
    hints: &'a Hints,
    numbers: Numbers,
    clock: Clock,
    home: Option<Home>,
    /// The first few values of the column that names the drone.
    drones: BTreeSet<String>,
    vertices: Vec<Vertex>,
    lines: Vec<usize>,
    paces: Vec<Pace>,
    warnings: &'a mut Warnings,
}

impl Table<'_> {
    fn add(&mut self, row: &Row) -> Result<(), String> {
        if let Some(column) = &self.columns.drone {
            let drone = row.cell(column)?;
            if self.drones.len() < 20 && !self.drones.contains(drone) {
                self.drones.insert(drone.to_owned());
            }
            if self.hints.drone.as_ref().is_some_and(|wanted| wanted != drone) {
                return Ok(());
            }
        }
        if self.vertices.len() == MAX_VERTICES {
            return Err(format!("a table is limited to {MAX_VERTICES} rows; thin it or split it"));
        }
        let height = row.cell(&self.columns.position[2]).unwrap_or_default();
        if self.vertices.is_empty() && names::LENGTHS.iter().any(|(unit, _)| *unit == height) {
            return Err(format!(
                "this is a row of units; put each in its column's name, as in z ({height})"
            ));
        }
        let Some(position) = self.position(row)? else { return Ok(()) };
        let t = match &self.columns.time {
            Some(column) => {
                let nanoseconds = self.optional(row, self.columns.nanoseconds.as_ref())?;
                self.clock.read(row, column, &mut self.numbers)? + nanoseconds.unwrap_or(0.0) / 1e9
            }
            None => {
                let pace = self.pace(row)?;
                self.paces.push(pace);
                0.0
            }
        };
        self.vertices.push(Vertex { t, position });
        self.lines.push(row.line);
        Ok(())
    }

    fn optional(&mut self, row: &Row, column: Option<&Column>) -> Result<Option<f64>, String> {
        let filled = column.filter(|column| row.cell(column).is_ok());
        filled.map(|column| self.numbers.read(row, column)).transpose()
    }

    /// The row's position, or `None` if the receiver had no fix.
    fn position(&mut self, row: &Row) -> Result<Option<Point3<f64>>, String> {
        let [x, y, z] = &self.columns.position;
        let [x, y, z] =
            [self.numbers.read(row, x)?, self.numbers.read(row, y)?, self.numbers.read(row, z)?];
        let Place::Geographic { above_sea } = self.columns.place else {
            return Ok(Some(Point3::new(x, y, z)));
        };
        if (x, y) == (0.0, 0.0) {
            self.warnings.add("fix", || {
                format!(
                    "line {}: latitude and longitude 0 mean no fix, so the row is left out",
                    row.line
                )
            });
            return Ok(None);
        }
        let home_altitude = match self.hints.home_altitude {
            None if above_sea == Some(true) && !self.hints.relative_altitudes => {
                return Err("altitudes are above sea level; give --home-altitude, or \
                            --relative-altitudes if they are heights above home"
                    .into());
            }
            altitude => altitude.unwrap_or(0.0),
        };
        let home = match self.home {
            Some(home) => home,
            None => *self.home.insert(Home::new([x, y], home_altitude)?),
        };
        let ground = home.local([x, y])?;
        Ok(Some(Point3::new(
            ground.x,
            ground.y,
            if above_sea == Some(false) { z } else { z - home_altitude },
        )))
    }

    /// A hold and a speed; and Litchi's actions, of which type 0 is a wait in milliseconds.
    fn pace(&mut self, row: &Row) -> Result<Pace, String> {
        let (columns, line) = (self.columns, row.line);
        let mut wait = self.optional(row, columns.hold.as_ref())?.unwrap_or(0.0);
        for [kind, parameter] in &columns.actions {
            if self.optional(row, Some(kind))? == Some(0.0) {
                wait += self.numbers.read(row, parameter)?.max(0.0) / 1e3;
            }
        }
        if self.optional(row, columns.altitude_mode.as_ref())? == Some(1.0) {
            self.warnings.add("terrain", || {
                format!("line {line}: a height above terrain is taken as above home")
            });
        }
        if self.optional(row, columns.curve.as_ref())?.is_some_and(|size| size > 0.5) {
            self.warnings
                .add("curve", || format!("line {line}: the curve is taken as a sharp corner"));
        }
        let speed = self.optional(row, columns.speed.as_ref())?.filter(|&speed| speed > 0.0);
        Ok(Pace { wait, speed })
    }

    fn finish(self) -> Result<Flight, ReadError> {
        self.numbers.check_marks()?;
        let drones = || self.drones.iter().map(|id| quoted(id)).collect::<Vec<_>>().join(", ");
        match (&self.hints.drone, self.drones.len(), self.vertices.len()) {
            (Some(_), 0, _) => fail!("no column names a drone; leave out --drone"),
            (Some(_), _, 0) => fail!("no row is of that --drone; choose from {}", drones()),
            (_, _, 0) => fail!("the table has no rows; give at least one position"),
            // A plain `id` that differs on every row numbers the rows.
            (None, 2.., rows)
                if !self.columns.drone_may_be_index || self.drones.len() < rows.min(20) =>
            {
                fail!("the table holds several drones; choose one with --drone: {}", drones())
            }
            _ => {}
        }
        let lowest = self.vertices.iter().map(|v| v.position.z).fold(f64::INFINITY, f64::min);
        let doubtful = if self.columns.time.is_some() { LANDED } else { HIGH_FOR_A_TETHER };
        let told = self.hints.home_altitude.is_some() || self.hints.relative_altitudes;
        if self.columns.place == (Place::Geographic { above_sea: None })
            && lowest > doubtful
            && !told
        {
            self.warnings.add("altitude", || {
                format!(
                    "the flight never comes below {lowest:.0} m; if that is above sea level, give \
                     --home-altitude"
                )
            });
        }
        let line = |index: usize| format!("line {}", self.lines[index]);

        if self.columns.time.is_none() {
            let mut route =
                Route::new(self.vertices[0].position).map_err(|why| ReadError::at(line(0), why))?;
            for (index, (vertex, pace)) in self.vertices.iter().zip(&self.paces).enumerate() {
                route.fly_to(vertex.position).map_err(|why| ReadError::at(line(index), why))?;
                route.wait(pace.wait);
                route.speeds.cruise = pace.speed;
            }
            return route.timed(self.hints.uav_speed, self.warnings);
        }
        let settled = settle(self.vertices).map_err(|error| {
            let hint = match error {
                FlightError::Order { .. } => ", so sort the rows, and keep to one drone",
                _ => "",
            };
            ReadError::at(line(error.index().unwrap_or(0)), format!("{error}{hint}"))
        })?;
        if let Some(index) = settled.delayed {
            self.warnings.add("stamps", || format!("{}: {DELAYED}", line(index)));
        }
        self.clock.judge(&settled.flight, self.warnings)?;
        Ok(settled.flight)
    }
}
