//! What a table's columns mean, from their names and the units written beside them.

use super::names;
use crate::formats::reading::TimeUnit;
use crate::text::quoted;

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub index: usize,
    /// For messages.
    pub name: String,
    /// What turns its values into metres, degrees or m/s.
    pub scale: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Place {
    #[default]
    Local,
    /// Latitude, longitude and altitude, whose name may say what it is measured from.
    Geographic { above_sea: Option<bool> },
}

pub(super) struct Columns {
    pub position: [Column; 3],
    pub place: Place,
    pub time: Option<Column>,
    pub time_unit: Option<TimeUnit>,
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

/// One cell of the header.
struct Heading<'a> {
    index: usize,
    text: &'a str,
    name: String,
    /// What stands in brackets after the name.
    unit: Option<String>,
}

struct Header<'a>(Vec<Heading<'a>>);

/// A column's heading, and the unit that it states.
type Found<'a, T> = (&'a Heading<'a>, Option<T>);

impl<'a> Header<'a> {
    fn new(cells: &'a [String]) -> Self {
        let heading = |(index, text): (usize, &'a String)| {
            let lower = text.to_lowercase();
            let (name, unit) = match lower.split_once(['[', '(']) {
                Some((name, unit)) => (name, Some(unit.trim_matches([']', ')', ' ']).to_owned())),
                None => (lower.as_str(), None),
            };
            Heading {
                index,
                text,
                name: name.chars().filter(|c| c.is_alphanumeric()).collect(),
                unit,
            }
        };
        Self(cells.iter().enumerate().map(heading).collect())
    }

    /// The column with the earliest of `names`. Its unit may be in brackets, or end its name.
    fn find<T: Copy>(
        &self,
        names: &[&str],
        units: &[(&str, T)],
    ) -> Result<Option<Found<'_, T>>, String> {
        let unit_of =
            |text: &str| units.iter().find(|(unit, _)| *unit == text).map(|&(_, value)| value);
        for name in names {
            let mut matching = self.0.iter().filter_map(|heading| {
                let suffix = heading.name.strip_prefix(name)?;
                let stated = unit_of(heading.unit.as_deref().unwrap_or(suffix));
                (suffix.is_empty() || unit_of(suffix).is_some()).then_some((heading, stated))
            });
            let Some(found) = matching.next() else { continue };
            if matching.any(|(other, _)| other.text == found.0.text) {
                return Err(format!("two columns are named {}; rename one", quoted(found.0.text)));
            }
            return Ok(Some(found));
        }
        Ok(None)
    }

    fn column(&self, names: &[&str], units: &[(&str, f64)]) -> Result<Option<Column>, String> {
        let Some((heading, scale)) = self.find(names, units)? else { return Ok(None) };
        if heading.unit.is_some() && scale.is_none() && !units.is_empty() {
            return Err(format!(
                "the unit of {} is not known; convert it to {}",
                quoted(heading.text),
                units[0].0
            ));
        }
        Ok(Some(heading.column(scale.unwrap_or(1.0))))
    }

    fn position(&self) -> Result<Option<([Column; 3], Place)>, String> {
        let length = |names: &[&str]| self.column(names, names::LENGTHS);
        // Exports from ROS name a column by its whole path in the message.
        let is_path =
            |prefix: &&str| prefix.ends_with("position") || prefix.ends_with("translation");
        let paths: Vec<&str> =
            self.0.iter().filter_map(|h| h.name.strip_suffix('x').filter(is_path)).collect();
        if let [first, second, ..] = paths[..] {
            return Err(format!(
                "the columns hold two positions, {} and {}; keep the drone's",
                quoted(first),
                quoted(second)
            ));
        }
        for prefix in names::AXIS_PREFIXES.iter().chain(&paths) {
            let axis =
                |axis: &str| length(&[&format!("{prefix}{axis}"), &format!("{axis}{prefix}")]);
            if let (Some(x), Some(y)) = (axis("x")?, axis("y")?)
                && let Some(z) = axis("z")?.or(length(&["altitude", "alt", "height"])?)
            {
                return Ok(Some(([x, y, z], Place::Local)));
            }
        }
        let above_home = length(names::ABOVE_HOME)?.map(|z| (z, Some(false)));
        let altitude = length(names::ALTITUDE)?.map(|z| (z, None));
        let height = above_home.or(altitude).or(length(names::ABOVE_SEA)?.map(|z| (z, Some(true))));
        let angle = |names: &[&str]| self.column(names, names::ANGLES);
        if let (Some(lat), Some(lon), Some((z, above_sea))) =
            (angle(names::LATITUDE)?, angle(names::LONGITUDE)?, height.clone())
        {
            return Ok(Some(([lat, lon, z], Place::Geographic { above_sea })));
        }
        let down = length(&["down", "d"])?.map(|z| Column { scale: -z.scale, ..z });
        let z = height.filter(|(_, above_sea)| *above_sea != Some(true)).map(|(z, _)| z).or(down);
        Ok(match (length(&["east", "easting", "e"])?, length(&["north", "northing", "n"])?, z) {
            (Some(x), Some(y), Some(z)) => Some(([x, y, z], Place::Local)),
            _ => None,
        })
    }
}

impl Heading<'_> {
    fn column(&self, scale: f64) -> Column {
        Column { index: self.index, name: format!("column {}", quoted(self.text)), scale }
    }
}

impl Columns {
    /// The columns of a header, or `None` if the cells name no position.
    pub fn named(cells: &[String]) -> Result<Option<Self>, String> {
        let header = Header::new(cells);
        let Some((position, place)) = header.position()? else { return Ok(None) };
        let plain = |name: &str| header.column(&[name], &[]);
        let time = header.find(names::TIME, names::TIMES)?;
        if let Some((heading, None)) = time
            && let Some("min" | "minutes" | "h" | "hours") = heading.unit.as_deref()
        {
            return Err(format!(
                "the unit of {} is not known; convert it to s",
                quoted(heading.text)
            ));
        }
        // `rostopic echo -p` gives nanoseconds, however few.
        let exported = header.0.iter().any(|heading| heading.text.starts_with("field."));
        let nanoseconds = header.column(names::NANOSECONDS, &[])?;
        let mut actions = Vec::new();
        while let number = actions.len() + 1
            && let Some(kind) = plain(&format!("actiontype{number}"))?
            && let Some(parameter) = plain(&format!("actionparam{number}"))?
        {
            actions.push([kind, parameter]);
        }
        let drone = header.column(names::DRONE, &[])?;
        Ok(Some(Self {
            time: time.map(|(heading, _)| heading.column(1.0)),
            time_unit: time.and_then(|(_, unit)| unit).or(exported.then_some(TimeUnit::Ns)),
            nanoseconds,
            drone_may_be_index: drone.is_none(),
            drone: drone.or(plain("id")?),
            speed: if time.is_none() { header.column(&["speed"], names::SPEEDS)? } else { None },
            hold: if time.is_none() {
                header.column(names::HOLD, &[("s", 1.0), ("ms", 1e-3)])?
            } else {
                None
            },
            actions,
            altitude_mode: plain("altitudemode")?,
            curve: plain("curvesize")?,
            position,
            place,
        }))
    }

    /// Whether the time and the position are the first columns, with no other among them.
    pub fn come_first(&self) -> bool {
        let columns = self.time.iter().chain(&self.position);
        columns.clone().all(|column| column.index < columns.clone().count())
    }

    /// Whether the cells name two coordinates, so that they are a header even if it lacks a third.
    pub fn names_part(cells: &[String]) -> bool {
        let is_coordinate = |h: &&Heading| {
            ["x", "y", "z"]
                .iter()
                .chain(names::LATITUDE)
                .chain(names::LONGITUDE)
                .any(|n| h.name == *n)
        };
        Header::new(cells).0.iter().filter(is_coordinate).count() >= 2
    }

    /// The columns of a table with no header: x y z, t x y z, TUM's 8 or EuRoC's 17.
    pub fn unnamed(count: usize) -> Result<Self, String> {
        let names: &[&str] = match count {
            3 => &["x", "y", "z"],
            4 | 8 | 17 => &["t", "x", "y", "z"],
            _ => &[],
        };
        let cells: Vec<String> = names.iter().map(|&name| name.into()).collect();
        Self::named(&cells)?.ok_or(format!(
            "the table has {count} columns and no header; add a line that names t, x, y and z"
        ))
    }
}
