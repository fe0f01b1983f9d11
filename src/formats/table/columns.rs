//! What a table's columns mean, from their names and the units written beside them.

use super::header::{Column, ColumnTitle, Header};
use super::names;
use super::position::Position;
use super::request::Request;
use crate::formats::hints::TimeUnit;
use crate::text::quoted;

pub(super) struct Time {
    pub column: Column,
    pub unit: Option<TimeUnit>,
    /// Whether its name is not one of the known.
    pub guessed: bool,
    /// Whether it states a unit that is not known.
    pub strange_unit: bool,
}

pub(super) struct Columns {
    pub position: Position,
    pub time: Option<Time>,
    /// When each row was received, if the time is the autopilot's own.
    pub arrival: Option<Time>,
    /// The second half of a stamp that is split as ROS splits it.
    pub nanoseconds: Option<Column>,
    pub drone: Option<Column>,
    pub drone_may_be_index: bool,
    pub speed: Option<Column>,
    pub hold: Option<Column>,
    /// Litchi's pairs of an action's type and its parameter.
    pub actions: Vec<[Column; 2]>,
    pub altitude_mode: Option<Column>,
    pub curve: Option<Column>,
}

fn time(header: &Header, may_guess: bool) -> Result<Option<Time>, String> {
    let known = header.find(names::TIME, names::TIMES)?;
    let guess = || if may_guess { header.guess_time() } else { None };
    let Some((heading, unit)) = known.or_else(guess) else {
        return Ok(None);
    };
    let stated = if unit.is_none() { heading.unit.as_deref() } else { None };
    if let Some("min" | "minutes" | "h" | "hours") = stated {
        return Err(format!("the unit of {} is not known; convert it to s", quoted(heading.text)));
    }
    // `rostopic echo -p` gives nanoseconds, however few.
    let exported = header.0.iter().any(|heading| heading.text.starts_with("field."));
    Ok(Some(Time {
        column: heading.column(1.0),
        unit: unit.or(exported.then_some(TimeUnit::Ns)),
        guessed: known.is_none(),
        strange_unit: stated.is_some_and(|stated| !names::TIME_REMARKS.contains(&stated)),
    }))
}

impl Columns {
    /// The columns of a header, or `None` if the cells name no position.
    pub fn named(cells: &[String], request: Request) -> Result<Option<Self>, String> {
        let header = Header::new(cells);
        let Some(mut position) = Position::find(&header, request)? else { return Ok(None) };
        let plain = |name: &str| header.column(&[name], &[]);
        let own = position.time.take().map(|(column, unit)| Time {
            column,
            unit: Some(unit),
            guessed: false,
            strange_unit: false,
        });
        let (time, arrival) = match (own, time(&header, request.guesses_time)?) {
            (Some(own), other) => {
                let other = other.filter(|o| !o.guessed && o.column.index != own.column.index);
                (Some(own), other)
            }
            (None, other) => (other, None),
        };
        let mut actions = Vec::new();
        while let number = actions.len() + 1
            && let Some(kind) = plain(&format!("actiontype{number}"))?
            && let Some(parameter) = plain(&format!("actionparam{number}"))?
        {
            actions.push([kind, parameter]);
        }
        let drone = header.column(names::DRONE, &[])?;
        let pace =
            |names, units| if time.is_none() { header.column(names, units) } else { Ok(None) };
        let is_time =
            |column: &Column| time.as_ref().is_some_and(|t| t.column.index == column.index);
        Ok(Some(Self {
            nanoseconds: header.column(names::NANOSECONDS, &[])?.filter(|column| !is_time(column)),
            drone_may_be_index: drone.is_none(),
            drone: drone.or(plain("id")?),
            speed: pace(&["speed"], names::SPEEDS)?,
            hold: pace(names::HOLD, &[("s", 1.0), ("ms", 1e-3)])?,
            actions,
            altitude_mode: plain("altitudemode")?,
            curve: plain("curvesize")?,
            position,
            time,
            arrival,
        }))
    }

    /// The time and the position.
    pub fn essential(&self) -> impl Iterator<Item = &Column> + Clone {
        let time = self.time.iter().map(|time| &time.column);
        self.position.ground.iter().chain(&self.position.height).chain(time)
    }

    /// Whether the time and the position are the first columns, with no other among them.
    pub fn come_first(&self) -> bool {
        self.essential().all(|column| column.index < self.essential().count())
    }

    /// Whether the cells name two coordinates, so that they are a header even if it lacks a third.
    pub fn names_part(cells: &[String]) -> bool {
        let is_coordinate = |h: &&ColumnTitle| {
            ["x", "y", "z"]
                .iter()
                .chain(names::LATITUDE)
                .chain(names::LONGITUDE)
                .any(|n| h.name == *n)
        };
        Header::new(cells).0.iter().filter(is_coordinate).count() >= 2
    }

    /// The columns of a table with no header: x y, x y z, t x y z, TUM's 8 or EuRoC's 17.
    pub fn unnamed(count: usize, request: Request) -> Result<Self, String> {
        let names: &[&str] = match count {
            2 => &["x", "y"],
            3 => &["x", "y", "z"],
            4 | 8 | 17 => &["t", "x", "y", "z"],
            _ => &[],
        };
        let cells: Vec<String> = names.iter().map(|&name| name.into()).collect();
        Self::named(&cells, request)?.ok_or(format!(
            "the table has {count} columns and no header; add a line that names t, x, y and z"
        ))
    }
}
