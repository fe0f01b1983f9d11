//! Which of a table's columns are the drone's position, and what they measure.

use super::header::{Column, Header, plain};
use super::names;
use super::request::Request;
use crate::formats::found::Frame;
use crate::formats::hints::TimeUnit;
use crate::formats::logs::positions::{self, Checks, Fields, Message};
use crate::formats::samples::Datum;
use crate::text::quoted;

pub(super) struct Position {
    /// x and y, or latitude and longitude.
    pub ground: [Column; 2],
    pub height: Option<Column>,
    pub frame: Frame,
    pub datum: Datum,
    /// If the table is an autopilot's message: its own clock, and what tells a valid position.
    pub time: Option<(Column, TimeUnit)>,
    pub checks: Option<Checks<Column>>,
    /// Whether `--topic` chose it.
    pub chosen: bool,
}

impl Position {
    fn new(ground: [Column; 2], height: Option<(Column, Datum)>, frame: Frame) -> Self {
        let (height, datum) = height.map_or((None, Datum::Home), |(z, datum)| (Some(z), datum));
        Self { ground, height, frame, datum, time: None, checks: None, chosen: false }
    }

    /// The position that a header names, if it names one.
    pub fn find(header: &Header, request: Request) -> Result<Option<Self>, String> {
        let whole = |position: &Self| position.height.is_some() || !request.needs_height;
        let paths = |frame| -> Result<Vec<Candidate>, String> {
            Ok(by_path(header, frame)?.into_iter().filter(|(_, found)| whole(found)).collect())
        };
        if let Some(topic) = request.topic.map(plain) {
            let all = [exported(header), paths(Frame::Local)?, paths(Frame::Geographic)?];
            let named = all.into_iter().flatten().filter(|(name, _)| plain(name).contains(&topic));
            if let Some((_, position)) = named.min_by_key(|(name, _)| name.len()) {
                return Ok(Some(Self { chosen: true, ..position }));
            }
        }
        if let Some((_, best)) = exported(header).into_iter().next() {
            return Ok(Some(best));
        }
        // Each is tried only if those before it fail: a column `e (deg)` is no fault beside x, y, z.
        let readings: [&dyn Fn() -> Result<Option<Self>, String>; 6] = [
            &|| local(header),
            &|| choose(paths(Frame::Local)?),
            &|| geographic(header, ""),
            &|| compass(header),
            &|| choose(paths(Frame::Geographic)?),
            &|| layer(header),
        ];
        let mut flat = None;
        for reading in readings {
            match reading()? {
                Some(position) if position.height.is_some() => return Ok(Some(position)),
                position => flat = flat.or(position),
            }
        }
        Ok(flat.filter(whole))
    }
}

/// A position, and what its columns' names start with.
type Candidate = (String, Position);

/// The only candidate, once setpoints and the like are set aside.
fn choose(mut candidates: Vec<Candidate>) -> Result<Option<Position>, String> {
    let is_flown =
        |(prefix, _): &Candidate| !names::NOT_FLOWN.iter().any(|word| plain(prefix).contains(word));
    if candidates.iter().any(is_flown) {
        candidates.retain(is_flown);
    }
    if let [(first, _), (second, _), ..] = &candidates[..] {
        return Err(format!(
            "the columns hold two positions, {} and {}; choose the drone's with --topic",
            quoted(first),
            quoted(second)
        ));
    }
    Ok(candidates.pop().map(|(_, position)| position))
}

/// The autopilots' messages, as `ulog2csv`, `mavlogdump` and PlotJuggler export them: under their
/// fields' own names, perhaps after the message's. The best comes first.
fn exported(header: &Header) -> Vec<Candidate> {
    let heading = |prefix: &str, field: &str| {
        let wanted = plain(&format!("{prefix}{field}"));
        // What stands in brackets is an index or a unit.
        header.0.iter().find(|heading| {
            let index = heading.unit.as_deref().filter(|unit| unit.parse::<u8>().is_ok());
            wanted.strip_prefix(&heading.name) == Some(index.unwrap_or_default())
        })
    };
    let candidate = |message: &Message| {
        let is_marked = || message.marks.iter().any(|mark| heading("", mark).is_some());
        let named = header.0.iter().filter_map(|heading| prefix(heading.text, message.name));
        let prefix = named.min().or_else(|| is_marked().then_some(""))?;
        let Fields { time, position: [x, y, z], frame, datum, checks } =
            message.fields(|field| heading(prefix, field).map(|heading| heading.column(1.0)))?;
        // A field's name alone may be chance, unless the message's clock is there too.
        if time.is_none() && prefix.is_empty() {
            return None;
        }
        // A unit that the heading states outranks the message's own.
        let scaled = |(column, scale): (Column, f64), units| Column {
            scale: header.0[column.index].unit_in(units).unwrap_or(scale),
            ..column
        };
        let units = if frame == Frame::Geographic { names::ANGLES } else { names::LENGTHS };
        let time = time.map(|(column, unit)| {
            let unit = header.0[column.index].unit_in(names::TIMES).unwrap_or(unit);
            (column, unit)
        });
        let height = Some((scaled(z, names::LENGTHS), datum));
        let position = Position::new([scaled(x, units), scaled(y, units)], height, frame);
        let name = if prefix.is_empty() { message.name } else { prefix };
        Some((name.to_owned(), Position { time, checks: Some(checks), ..position }))
    };
    positions::all().filter_map(candidate).collect()
}

/// The start of a heading such as `/fmu/out/vehicle_local_position_v1/x`, up to the field.
fn prefix<'a>(heading: &'a str, message: &str) -> Option<&'a str> {
    let lower = heading.to_ascii_lowercase();
    let (before, after) = lower.split_once(&message.to_ascii_lowercase())?;
    // PlotJuggler numbers the instances of a topic, and PX4 the versions of a message.
    let versioned = after.strip_prefix("_v").map(|rest| rest.trim_start_matches(char::is_numeric));
    let rest = versioned.or(after.strip_prefix(".00")).unwrap_or(after);
    let field = rest.strip_prefix(['/', '.'])?;
    (before.is_empty() || before.ends_with('/')).then(|| &heading[..heading.len() - field.len()])
}

/// Exports from ROS name a column by its whole path in the message.
fn by_path(header: &Header, frame: Frame) -> Result<Vec<Candidate>, String> {
    /// More are not looked at, since each costs a search of the header.
    const MOST: usize = 200;
    let is_path = |path: &&str| match frame {
        Frame::Local => ["position", "translation", "point"].iter().any(|end| path.ends_with(end)),
        _ => !path.is_empty(),
    };
    let last = if frame == Frame::Local { "x" } else { "latitude" };
    let paths = header.0.iter().filter_map(|heading| {
        Some((heading.text, heading.name.strip_suffix(last).filter(is_path)?))
    });
    let mut found = Vec::new();
    for (text, path) in paths.take(MOST) {
        let read = if frame == Frame::Local { axes } else { geographic };
        let shown = text.rsplit_once(['/', '.']).map_or(text, |(path, _)| path);
        found.extend(read(header, path)?.map(|position| (shown.to_owned(), position)));
    }
    Ok(found)
}

fn length(header: &Header, names: &[&str]) -> Result<Option<Column>, String> {
    header.column(names, names::LENGTHS)
}

/// A column of heights, and what its name says they are measured from.
fn height(header: &Header) -> Result<Option<(Column, Datum)>, String> {
    let kinds = [
        (names::ABOVE_HOME, Datum::Home),
        (names::ALTITUDE, Datum::Unsure),
        (names::ABOVE_SEA, Datum::Sea),
    ];
    let found = |&(names, datum)| Ok(length(header, names)?.map(|column| (column, datum)));
    kinds.iter().map(found).find_map(Result::transpose).transpose()
}

/// The same beside metres, where a plain altitude is above the ground.
fn local_height(header: &Header) -> Result<Option<(Column, Datum)>, String> {
    let datum = |datum| if datum == Datum::Sea { Datum::Sea } else { Datum::Home };
    Ok(height(header)?.map(|(column, stated)| (column, datum(stated))))
}

fn axes(header: &Header, prefix: &str) -> Result<Option<Position>, String> {
    let axis =
        |axis: &str| length(header, &[&format!("{prefix}{axis}"), &format!("{axis}{prefix}")]);
    let (Some(x), Some(y)) = (axis("x")?, axis("y")?) else { return Ok(None) };
    let z = axis("z")?.or(length(header, &["altitude", "alt", "height"])?);
    Ok(Some(Position::new([x, y], z.map(|z| (z, Datum::Home)), Frame::Local)))
}

/// x, y and z under one of the usual prefixes.
fn local(header: &Header) -> Result<Option<Position>, String> {
    let whole = |prefix: &&str| Ok(axes(header, prefix)?.filter(|found| found.height.is_some()));
    names::AXIS_PREFIXES.iter().map(whole).find_map(Result::transpose).transpose()
}

/// x and y, with whatever height is beside them, as a GIS adds X and Y to a layer's own columns.
fn layer(header: &Header) -> Result<Option<Position>, String> {
    let mut found = names::AXIS_PREFIXES.iter().map(|prefix| axes(header, prefix));
    let Some(flat) = found.find_map(Result::transpose).transpose()? else { return Ok(None) };
    Ok(Some(Position::new(flat.ground, local_height(header)?, Frame::Local)))
}

fn geographic(header: &Header, path: &str) -> Result<Option<Position>, String> {
    let angle = |names: &[&str]| match path {
        "" => header.column(names, names::ANGLES),
        _ => header.column(&[&format!("{path}{}", names[0])], names::ANGLES),
    };
    let (Some(lat), Some(lon)) = (angle(names::LATITUDE)?, angle(names::LONGITUDE)?) else {
        return Ok(None);
    };
    let height = match path {
        "" => height(header)?,
        _ => length(header, &[&format!("{path}altitude")])?.map(|z| (z, Datum::Sea)),
    };
    Ok(Some(Position::new([lat, lon], height, Frame::Geographic)))
}

fn compass(header: &Header) -> Result<Option<Position>, String> {
    let east = length(header, &["east", "easting", "e"])?;
    let (Some(x), Some(y)) = (east, length(header, &["north", "northing", "n"])?) else {
        return Ok(None);
    };
    let down =
        length(header, &["down", "d"])?.map(|z| (Column { scale: -z.scale, ..z }, Datum::Home));
    let heights = local_height(header)?.into_iter().chain(down);
    Ok(Some(Position::new(
        [x, y],
        heights.min_by_key(|(_, datum)| *datum == Datum::Sea),
        Frame::Local,
    )))
}
