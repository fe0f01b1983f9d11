//! A table's times, from seconds to nanoseconds or as dates, as seconds since its first row.

use super::cells::Numbers;
use super::header::Column;
use super::row::Row;
use crate::formats::dates;
use crate::formats::hints::TimeUnit;
use crate::model::flight::Flight;
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;
use crate::text::quoted;

const DAY: i128 = 86_400;

/// A time in the table's unit, as a whole part and the rest, so that subtracting two epoch stamps
/// loses no digit.
#[derive(Clone, Copy)]
struct Stamp(i128, f64);

pub(super) struct Clock {
    /// The unit that the user or the header stated, or that the first stamp's size or form told.
    unit: Option<TimeUnit>,
    /// The first stamp, and whether it was a date.
    origin: Option<(Stamp, bool)>,
}

impl Clock {
    pub fn new(unit: Option<TimeUnit>) -> Self {
        Self { unit, origin: None }
    }

    pub fn read(
        &mut self,
        row: &Row,
        column: &Column,
        numbers: &mut Numbers,
    ) -> Result<f64, String> {
        let cell = row.cell(column)?;
        let number = numbers.parse(cell, row.line).filter(|value| value.is_finite());
        let parsed =
            number.map(|value| (exact(cell, value), false)).or_else(|| Some((date(cell)?, true)));
        let alike =
            |(_, is_date): &(Stamp, bool)| self.origin.is_none_or(|(_, first)| first == *is_date);
        let Some((stamp, is_date)) = parsed.filter(alike) else {
            return Err(format!(
                "{} has {}, which is not a time; give every row a number, or an ISO date such as \
                 2025-07-11T09:30:00.5",
                column.name,
                quoted(cell)
            ));
        };
        let (origin, _) = *self.origin.get_or_insert_with(|| {
            // Only a count from 1970 is this large, and its size tells the unit.
            let by_size = [(1e17, TimeUnit::Ns), (1e14, TimeUnit::Us), (1e11, TimeUnit::Ms)];
            let size = number.unwrap_or(0.0).abs();
            let told = by_size.into_iter().find(|(least, _)| size >= *least).map(|(_, unit)| unit);
            self.unit = if is_date { Some(TimeUnit::S) } else { self.unit.or(told) };
            (stamp, is_date)
        });
        // A time of day that falls by over half a day has passed midnight.
        let of_day = is_date && (0..DAY).contains(&origin.0);
        let stamp = if of_day && stamp.0 < origin.0 - DAY / 2 {
            Stamp(stamp.0 + DAY, stamp.1)
        } else {
            stamp
        };
        let whole = if stamp.0 == origin.0 { 0.0 } else { (stamp.0 - origin.0) as f64 };
        Ok((whole + (stamp.1 - origin.1)) / self.unit.map_or(1.0, TimeUnit::per_second))
    }

    /// Whether the times are taken as seconds for want of anything that tells their unit.
    pub fn is_guessing(&self) -> bool {
        self.unit.is_none()
    }

    /// Refuses, or warns of, times that make a flight that no drone flies.
    pub fn judge(&self, flight: &Flight, warnings: &mut Warnings) -> Result<(), ReadError> {
        let Some((Stamp(_, first), _)) = self.origin else { return Ok(()) };
        let (hours, speed) = (flight.duration() / 3600.0, flight.mean_speed());
        if !self.is_guessing() {
            if speed > 340.0 {
                warnings.add_each(format!(
                    "the drone flies {speed:.0} m/s on average, faster than sound; check the times' \
                     unit, and give it with --time-unit"
                ));
            }
            return Ok(());
        }
        // Spreadsheets count days from 1900.
        if speed > 1000.0 && (20_000.0..80_000.0).contains(&first) {
            fail!(
                "times from {first} on look like a spreadsheet's days; save them as seconds or \
                 ISO dates"
            );
        }
        if speed > 1000.0 || (hours > 2.0 && speed < 0.05) {
            warnings.add("unit", || {
                format!(
                    "with times in seconds the drone flies {speed:.3} m/s for {hours:.3} hours; \
                     if they are not seconds, give --time-unit"
                )
            });
        }
        Ok(())
    }
}

/// The cell's digits if it is a large plain decimal, and otherwise its rounded `value`.
fn exact(cell: &str, value: f64) -> Stamp {
    if value < 1e7 {
        return Stamp(0, value);
    }
    let (whole, fraction) = cell.split_once(['.', ',']).unwrap_or((cell, ""));
    let digits = fraction.len() < 19 && fraction.bytes().all(|byte| byte.is_ascii_digit());
    match whole.parse::<u64>() {
        Ok(whole) if digits => {
            let rest =
                fraction.parse::<u64>().unwrap_or(0) as f64 / 10.0_f64.powi(fraction.len() as i32);
            Stamp(whole.into(), rest)
        }
        _ => Stamp(0, value),
    }
}

fn date(cell: &str) -> Option<Stamp> {
    let instant = dates::parse(cell)?;
    Some(Stamp(instant.as_second().into(), f64::from(instant.subsec_nanosecond()) / 1e9))
}
