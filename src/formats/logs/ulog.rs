//! PX4's ULog, after "ULog File Format" in the PX4 Guide.
//!
//! A log defines its formats, subscribes each topic to a number, and then holds messages of a
//! two-byte length, a letter and a payload. The crate px4-ulog panics on a message that is too
//! short, and stops for good at the first damaged one, so the framing is read here.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::Damage;
use super::field::{Field, Scalar};
use super::positions::{Collector, PX4, Wanted};
use crate::formats::found::Found;
use crate::formats::hints::Hints;
use crate::formats::source::Source;
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;

const MAGIC: &[u8] = b"ULog\x01\x12\x35";
const FILE_HEADER: usize = 16;
const MESSAGE_HEADER: usize = 3;
/// How deep formats may lie within each other. PX4 uses three levels.
const MAX_NESTING: usize = 16;
/// The longest name of a format, in bytes.
const MAX_NAME: usize = 128;

pub(in crate::formats) fn is_one(head: &[u8]) -> bool {
    head.starts_with(MAGIC)
}

pub(in crate::formats) fn read(
    mut source: Source,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Found, ReadError> {
    let mut log = Log {
        formats: Formats::default(),
        topics: Vec::new(),
        appended: Vec::new(),
        collector: Collector::new(PX4, hints),
    };
    let mut damage = Damage::default();
    damage.accept(&mut source, FILE_HEADER);
    while let &[low, ref rest @ ..] = source.peek(MESSAGE_HEADER)? {
        let (size, kind) = match *rest {
            [high, kind] => (usize::from(u16::from_le_bytes([low, high])), kind),
            _ => (0, 0),
        };
        let (start, length) = (source.offset(), MESSAGE_HEADER + size);
        // Data that is appended after a crash cuts off the message that was being written.
        while log.appended.pop_if(|offset| *offset <= start).is_some() {}
        if let Some(room) = log.appended.last().map(|offset| offset - start)
            && room < length as u64
            && !damage.is_lost()
        {
            source.peek(room as usize)?;
            damage.accept(&mut source, room as usize);
            continue;
        }
        let whole = if kind.is_ascii_uppercase() { source.peek(length)? } else { &[] };
        match whole.get(MESSAGE_HEADER..length) {
            Some(payload) if log.is_sound(kind, payload, damage.is_lost()) => {
                log.take(kind, payload, start)?;
                damage.accept(&mut source, length);
            }
            _ => damage.skip(&mut source, low),
        }
    }
    damage.tell(warnings);
    log.collector.into_flight(hints, warnings)
}

/// A subscription.
struct Topic {
    /// The sizes that its data may have: padding at the end need not be logged.
    sizes: Option<RangeInclusive<usize>>,
    wanted: Option<Wanted<Field>>,
}

struct Log<'a> {
    formats: Formats,
    /// By their numbers.
    topics: Vec<Option<Topic>>,
    /// The offsets of appended data that lie ahead, the nearest last.
    appended: Vec<u64>,
    collector: Collector<'a>,
}

impl Log<'_> {
    fn topic(&self, payload: &[u8]) -> Option<&Topic> {
        self.topics.get(usize::from(u16::from_le_bytes(*payload.first_chunk()?)))?.as_ref()
    }

    /// Whether this can be a message. A reader that is `lost` trusts only what it can check.
    fn is_sound(&self, kind: u8, payload: &[u8], lost: bool) -> bool {
        let is_text = |bytes: &[u8]| bytes.iter().all(|byte| (b' '..=b'~').contains(byte));
        // A search looks at every byte, so each look must be short.
        let start = &payload[..payload.len().min(MAX_NAME)];
        match kind {
            b'D' => match self.topic(payload).and_then(|topic| topic.sizes.as_ref()) {
                Some(sizes) => sizes.contains(&(payload.len() - 2)),
                None => !lost,
            },
            b'F' => start.contains(&b':') && is_text(start),
            b'A' => payload.len() > 3 && is_text(&start[3..]),
            // Kinds that a reader does not know are to be skipped.
            _ => !lost && !payload.is_empty(),
        }
    }

    fn take(&mut self, kind: u8, payload: &[u8], offset: u64) -> Result<(), ReadError> {
        match kind {
            b'D' => {
                let number = payload.first_chunk().map(|&bytes| u16::from_le_bytes(bytes));
                let topic = number.and_then(|number| self.topics.get(usize::from(number)));
                if let Some(Some(Topic { wanted: Some(wanted), .. })) = topic {
                    self.collector.add(wanted, None, |field| field.read(&payload[2..]))?;
                }
            }
            b'F' => self.formats.define(&String::from_utf8_lossy(payload)),
            b'A' => self.subscribe(payload),
            b'B' if offset == FILE_HEADER as u64 => self.read_flags(payload)?,
            _ => {}
        }
        Ok(())
    }

    fn subscribe(&mut self, payload: &[u8]) {
        let [instance, low, high, name @ ..] = payload else { return };
        let (number, name) =
            (usize::from(u16::from_le_bytes([*low, *high])), String::from_utf8_lossy(name));
        let layout = self.formats.layout(&name, 0);
        let wanted = match layout {
            Some(layout) if *instance == 0 => {
                self.collector.wants(&name, |field| layout.field(field))
            }
            _ => None,
        };
        self.topics.resize_with(self.topics.len().max(number + 1), || None);
        self.topics[number] = Some(Topic { sizes: layout.map(|l| l.unpadded..=l.size), wanted });
    }

    /// Eight bytes of flags that may be ignored, eight that may not, and three offsets.
    fn read_flags(&mut self, payload: &[u8]) -> Result<(), ReadError> {
        const DATA_APPENDED: u64 = 1;
        let words = payload.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
        let mut words = words.skip(1);
        match words.next() {
            Some(DATA_APPENDED) => self.appended = words.take(3).collect(),
            Some(0) | None => {}
            Some(flags) => fail!(
                "the log has the flags {flags:#x}, of a later version of ULog; export its \
                 vehicle_local_position with ulog2csv"
            ),
        }
        self.appended.sort_by(|a, b| b.cmp(a));
        Ok(())
    }
}

struct Layout {
    size: usize,
    unpadded: usize,
    /// The fields that hold numbers. An array's is its first.
    numbers: Vec<(String, Field)>,
}

impl Layout {
    /// A field such as `x` or `position[2]`.
    fn field(&self, name: &str) -> Option<Field> {
        let (name, index) = subscripted(name)?;
        let &(_, field) = self.numbers.iter().find(|(known, _)| known == name)?;
        Some(Field { offset: field.offset + index.unwrap_or(0) * field.scalar.size(), ..field })
    }
}

/// `float[3]` as its name and number.
fn subscripted(text: &str) -> Option<(&str, Option<usize>)> {
    let Some((name, rest)) = text.split_once('[') else { return Some((text, None)) };
    Some((name, Some(rest.strip_suffix(']')?.parse::<u16>().ok()?.into())))
}

#[derive(Default)]
struct Formats {
    /// Each format's fields, as in `uint64_t timestamp;float[3] position;`, until it is laid out.
    definitions: HashMap<String, String>,
    layouts: HashMap<String, Layout>,
}

impl Formats {
    fn define(&mut self, text: &str) {
        if let Some((name, fields)) = text.split_once(':') {
            self.definitions.insert(name.into(), fields.into());
        }
    }

    /// Each definition is used up, so none is laid out twice, or within itself.
    fn layout(&mut self, name: &str, depth: usize) -> Option<&Layout> {
        if depth < MAX_NESTING
            && let Some(definition) = self.definitions.remove(name)
            && let Some(layout) = self.lay_out(&definition, depth)
        {
            self.layouts.insert(name.into(), layout);
        }
        self.layouts.get(name)
    }

    fn lay_out(&mut self, definition: &str, depth: usize) -> Option<Layout> {
        let mut layout = Layout { size: 0, unpadded: 0, numbers: Vec::new() };
        for field in definition.split(';').filter(|field| !field.is_empty()) {
            let (kind, name) = field.split_once(' ')?;
            let (kind, count) = subscripted(kind)?;
            let size = match scalar(kind) {
                Some(scalar) => {
                    layout.numbers.push((name.into(), Field::new(layout.size, scalar)));
                    scalar.size()
                }
                None => self.layout(kind, depth + 1)?.size,
            };
            layout.size += usize::from(u16::try_from(size * count.unwrap_or(1)).ok()?);
            if !name.starts_with("_padding") {
                layout.unpadded = layout.size;
            }
        }
        Some(layout)
    }
}

fn scalar(name: &str) -> Option<Scalar> {
    Some(match name {
        "bool" | "char" | "uint8_t" => Scalar::Unsigned(1),
        "uint16_t" => Scalar::Unsigned(2),
        "uint32_t" => Scalar::Unsigned(4),
        "uint64_t" => Scalar::Unsigned(8),
        "int8_t" => Scalar::Signed(1),
        "int16_t" => Scalar::Signed(2),
        "int32_t" => Scalar::Signed(4),
        "int64_t" => Scalar::Signed(8),
        "float" => Scalar::F32,
        "double" => Scalar::F64,
        _ => return None,
    })
}
