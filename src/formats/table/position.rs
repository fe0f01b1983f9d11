//! Which of a table's columns are the drone's position, and what they measure.

use super::columns::Request;
use super::header::{Column, Header, plain};
use super::names;
use crate::formats::logs::positions::{self, Checks, Fields, Message};
use crate::formats::reading::TimeUnit;
use crate::formats::samples::{Datum, Frame};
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
        let exports = exported(header);
        let paths = by_path(header)?.into_iter().filter(|(_, position)| whole(position));
        let mut candidates: Vec<Candidate> = exports.into_iter().chain(paths).collect();
        if let Some(topic) = request.topic.map(plain)
            && let Some(index) = (0..candidates.len())
                .filter(|&index| plain(&candidates[index].0).contains(&topic))
                .min_by_key(|&index| candidates[index].0.len())
        {
            return Ok(Some(Self { chosen: true, ..candidates.swap_remove(index).1 }));
        }
        if candidates.first().is_none_or(|(_, position)| position.checks.is_none()) {
            // Two columns with no height are a position only if no three columns are.
            let plain = [local(header)?, geographic(header, "")?, compass(header)?];
            let best = plain.into_iter().flatten().min_by_key(|position| position.height.is_none());
            if let Some(position) = best.filter(whole) {
                return Ok(Some(position));
            }
        }
        choose(candidates)
    }
}

/// A position, and what its columns' names start with.
type Candidate = (String, Position);

/// The only candidate of the best kind, once setpoints and the like are set aside.
fn choose(mut candidates: Vec<Candidate>) -> Result<Option<Position>, String> {
    let rank = |(prefix, position): &Candidate| {
        let is_flown = !names::NOT_FLOWN.iter().any(|word| plain(prefix).contains(word));
        (!is_flown, position.checks.is_none(), position.frame == Frame::Geographic)
    };
    // An autopilot's messages come best first already.
    if candidates.first().is_some_and(|(_, position)| position.checks.is_some()) {
        candidates.truncate(1);
    }
    let best = candidates.iter().map(rank).min();
    candidates.retain(|candidate| Some(rank(candidate)) == best);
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
/// fields' own names, perhaps after the message's.
fn exported(header: &Header) -> Vec<Candidate> {
    let column = |prefix: &str, field: &str| {
        let is_it = |text: &str| text.strip_prefix(prefix) == Some(field);
        header.0.iter().find(|heading| is_it(heading.text)).map(|heading| heading.column(1.0))
    };
    let candidate = |message: &Message| {
        let is_marked = || message.marks.iter().any(|mark| column("", mark).is_some());
        let named = header.0.iter().filter_map(|heading| prefix(heading.text, message.name));
        let prefix = named.min().or_else(|| is_marked().then_some(""))?;
        let Fields { time, position, frame, datum, checks } =
            message.fields(|field| column(prefix, field))?;
        // A field's name alone may be chance, unless the message's clock is there too.
        if time.is_none() && prefix.is_empty() {
            return None;
        }
        let [x, y, z] = position.map(|(column, scale)| Column { scale, ..column });
        let position = Position::new([x, y], Some((z, datum)), frame);
        let name = if prefix.is_empty() { message.name } else { prefix };
        Some((name.to_owned(), Position { time, checks: Some(checks), ..position }))
    };
    positions::all().filter_map(candidate).collect()
}

/// The start of a heading such as `/fmu/out/vehicle_local_position_v1/x`, up to the field.
fn prefix<'a>(heading: &'a str, message: &str) -> Option<&'a str> {
    let (before, after) = heading.split_once(message)?;
    // PlotJuggler numbers the instances of a topic, and PX4 the versions of a message.
    let versioned = after.strip_prefix("_v").map(|rest| rest.trim_start_matches(char::is_numeric));
    let rest = versioned.or(after.strip_prefix(".00")).unwrap_or(after);
    let field = rest.strip_prefix(['/', '.'])?;
    (before.is_empty() || before.ends_with('/')).then(|| &heading[..heading.len() - field.len()])
}

/// Exports from ROS name a column by its whole path in the message.
fn by_path(header: &Header) -> Result<Vec<Candidate>, String> {
    /// More are not looked at, since each costs a search of the header.
    const MOST: usize = 200;
    let is_path = |prefix: &&str| {
        ["position", "translation", "point"].iter().any(|end| prefix.ends_with(end))
    };
    let mut found = Vec::new();
    let paths = header.0.iter().filter_map(|heading| {
        let local = heading.name.strip_suffix('x').filter(is_path).map(|path| (path, "x"));
        let global = heading.name.strip_suffix("latitude").map(|path| (path, "latitude"));
        local.or(global).filter(|(path, _)| !path.is_empty()).map(|path| (heading.text, path))
    });
    for (text, (path, last)) in paths.take(MOST) {
        let position = if last == "x" { axes(header, path)? } else { geographic(header, path)? };
        let shown = text.rsplit_once(['/', '.']).map_or(text, |(path, _)| path);
        found.extend(position.map(|position| (shown.to_owned(), position)));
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

fn local(header: &Header) -> Result<Option<Position>, String> {
    let mut flat = None;
    for prefix in names::AXIS_PREFIXES {
        match axes(header, prefix)? {
            Some(position) if position.height.is_some() => return Ok(Some(position)),
            position => flat = flat.or(position),
        }
    }
    // A GIS adds X and Y to a layer's own columns, among which may be the latitude and longitude.
    let Some(flat) = flat.filter(|_| !matches!(geographic(header, ""), Ok(Some(_)))) else {
        return Ok(None);
    };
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
