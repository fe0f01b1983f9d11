//! ArduPilot's DataFlash logs: `.bin`, and `.log`, which is the same as text.
//!
//! FMT messages name each other message and its fields, and give each field's type as a letter, with
//! the meanings that pymavlink's DFReader gives them. The crate ardupilot-binlog allocates for every
//! message and decodes every field, though under one in fifty is of use here, and it reads no text.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read};

use super::Damage;
use super::field::{Field, Scalar};
use super::positions::{ARDUPILOT, Collector, Wanted};
use crate::formats::found::Found;
use crate::formats::hints::Hints;
use crate::formats::source::Source;
use crate::formats::unicode;
use crate::model::read_error::ReadError;
use crate::model::warnings::Warnings;

/// Two bytes start each message, and a third is its type.
const START: [u8; 2] = [0xa3, 0x95];
const HEADER: usize = 3;
const FMT: u8 = 0x80;
const FMT_LENGTH: usize = 89;
/// The most of a line that is looked at, in bytes.
const MAX_LINE: u64 = 1 << 16;

/// A log that was downloaded over a console has text before its first message.
pub(in crate::formats) fn is_binary(head: &[u8]) -> bool {
    let fmt = [START[0], START[1], FMT];
    let is_fmt = |bytes: &[u8]| bytes.starts_with(&fmt) && bytes.ends_with(&START);
    head.starts_with(&fmt) || head.windows(FMT_LENGTH + START.len()).any(is_fmt)
}

pub(in crate::formats) fn read_binary(
    mut source: Source,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Found, ReadError> {
    let mut collector = Collector::new(ARDUPILOT, hints);
    // By type. A length of zero is a type that is not defined.
    let mut lengths = [0; 256];
    let mut wanted: [Option<Wanted<Field>>; 256] = std::array::from_fn(|_| None);
    lengths[usize::from(FMT)] = FMT_LENGTH;
    let mut damage = Damage::default();
    while let &[first, ref rest @ ..] = source.peek(HEADER)? {
        let kind = match *rest {
            [second, kind] if [first, second] == START => Some(usize::from(kind)),
            _ => None,
        };
        let Some((kind, length)) = kind.map(|k| (k, lengths[k])).filter(|&(_, l)| l >= HEADER)
        else {
            damage.skip(&mut source, first);
            continue;
        };
        // With no checksum, a message is whole if what follows it is a message, padding or nothing.
        let bytes = source.peek(length + 1)?;
        if bytes.len() < length
            || bytes.get(length).is_some_and(|b| ![START[0], 0, 0xff].contains(b))
        {
            damage.skip(&mut source, first);
            continue;
        }
        let payload = &bytes[HEADER..length];
        if let Some(wanted) = &wanted[kind] {
            collector.add(wanted, None, |field| field.read(payload))?;
        } else if kind == usize::from(FMT) && payload[0] != FMT {
            let text = |bytes| String::from_utf8_lossy(until_zero(bytes));
            let (defined, letters, names) =
                (usize::from(payload[0]), until_zero(&payload[6..22]), text(&payload[22..]));
            lengths[defined] = payload[1].into();
            wanted[defined] =
                collector.wants(&text(&payload[2..6]), |name| field(letters, &names, name));
        }
        damage.accept(&mut source, length);
    }
    damage.tell(warnings);
    collector.into_flight(hints, warnings)
}

fn until_zero(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

/// The field of that name, among `names` with the types `letters`.
fn field(letters: &[u8], names: &str, name: &str) -> Option<Field> {
    let index = names.split(',').position(|known| known == name)?;
    let size = |&letter: &u8| match letter {
        b'g' => Some(2),
        b'n' => Some(4),
        b'N' => Some(16),
        b'Z' | b'a' => Some(64),
        _ => number(letter).map(|(scalar, _)| scalar.size()),
    };
    let (scalar, divisor) = number(*letters.get(index)?)?;
    Some(Field { offset: letters[..index].iter().map(size).sum::<Option<_>>()?, scalar, divisor })
}

/// How a letter's numbers are stored, and what they were multiplied by.
fn number(letter: u8) -> Option<(Scalar, f64)> {
    let integer = |size| {
        if letter.is_ascii_uppercase() { Scalar::Unsigned(size) } else { Scalar::Signed(size) }
    };
    Some(match letter {
        b'b' | b'B' | b'M' => (integer(1), 1.0),
        b'h' | b'H' => (integer(2), 1.0),
        b'i' | b'I' => (integer(4), 1.0),
        b'q' | b'Q' => (integer(8), 1.0),
        b'c' | b'C' => (integer(2), 100.0),
        b'e' | b'E' => (integer(4), 100.0),
        b'L' => (Scalar::Signed(4), 1e7),
        b'f' => (Scalar::F32, 1.0),
        b'd' => (Scalar::F64, 1.0),
        _ => return None,
    })
}

/// A line such as `FMT, 130, 45, GPS, BIHB, Status,TimeMS,Week,NSats`, as its name and fields.
fn definition(line: &str) -> Option<(&str, Vec<&str>)> {
    let cells: Vec<&str> = line.split(',').map(str::trim).collect();
    match cells[..] {
        ["FMT", kind, _, name, _, ref fields @ ..] if kind.parse::<u8>().is_ok() => {
            Some((name, fields.to_vec()))
        }
        _ => None,
    }
}

pub(in crate::formats) fn is_text(head: &[u8]) -> bool {
    let text = unicode::glimpse(head);
    text.split(['\n', '\r']).any(|line| line.starts_with("FMT") && definition(line).is_some())
}

/// Numbers in a text log are scaled already.
pub(in crate::formats) fn read_text(
    mut source: Source,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Found, ReadError> {
    let line_end = if source.head()?.contains(&b'\n') { b'\n' } else { b'\r' };
    let mut text = BufReader::new(source.into_utf8()?);
    let mut collector = Collector::new(ARDUPILOT, hints);
    // Each with its count of fields.
    let mut wanted: HashMap<String, (Wanted<usize>, usize)> = HashMap::new();
    let (mut bytes, mut number) = (Vec::new(), 0);
    while text.by_ref().take(MAX_LINE).read_until(line_end, &mut bytes)? > 0 {
        number += 1;
        let line = String::from_utf8_lossy(&bytes);
        let (name, values) = line.split_once(',').unwrap_or_default();
        if let Some((message, count)) = wanted.get(name) {
            let values: Vec<&str> = values.trim_end().trim_end_matches(',').split(',').collect();
            if values.len() == *count {
                let value = |&index: &usize| values[index].trim().parse().unwrap_or(f64::NAN);
                collector.add(message, None, value)?;
            } else if bytes.ends_with(&[line_end]) {
                warnings.add("fields", || {
                    let found = values.len();
                    format!(
                        "line {number}: {name} has {found} of {count} fields, and is passed over"
                    )
                });
            } else {
                warnings.cut_short();
            }
        } else if name == "FMT"
            && let Some((name, fields)) = definition(line.trim_end().trim_end_matches(','))
            && let Some(message) =
                collector.wants(name, |field| fields.iter().position(|known| *known == field))
        {
            wanted.insert(name.into(), (message, fields.len()));
        }
        bytes.clear();
    }
    collector.into_flight(hints, warnings)
}
