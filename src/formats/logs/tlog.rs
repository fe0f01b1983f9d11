//! A ground station's telemetry log: MAVLink 1 or 2 frames, each after the time at which it came,
//! as eight big-endian bytes of microseconds. The frames are those of "Packet Serialization" in the
//! MAVLink guide.
//!
//! The crate mavlink knows nothing of those times, and generates hundreds of messages at build time
//! where three are needed, so the framing is read here.

use std::collections::BTreeMap;

use super::Damage;
use super::field::Field;
use super::field::Scalar::{self, F32, Signed, Unsigned};
use super::positions::{Collector, MAVLINK};
use crate::formats::found::Found;
use crate::formats::hints::{Flag, Hints};
use crate::formats::samples::Epoch;
use crate::formats::source::Source;
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;

const STAMP: usize = 8;
/// A stamp, and a signed frame of MAVLink 2 with the longest payload.
const MAX_RECORD: usize = STAMP + 10 + 255 + 2 + 13;
/// The component that is a vehicle's autopilot.
const AUTOPILOT: u8 = 1;

struct Definition {
    id: u32,
    name: &'static str,
    /// The byte that MAVLink derives from the definition, and adds to the checksum.
    crc_extra: u8,
    /// Each with its offset.
    fields: &'static [(&'static str, usize, Scalar)],
}

#[rustfmt::skip]
const DEFINITIONS: [Definition; 3] = [
    Definition { id: 33, name: "GLOBAL_POSITION_INT", crc_extra: 104, fields: &[
        ("time_boot_ms", 0, Unsigned(4)), ("lat", 4, Signed(4)), ("lon", 8, Signed(4)),
        ("relative_alt", 16, Signed(4)),
    ] },
    Definition { id: 24, name: "GPS_RAW_INT", crc_extra: 24, fields: &[
        ("time_usec", 0, Unsigned(8)), ("lat", 8, Signed(4)), ("lon", 12, Signed(4)),
        ("alt", 16, Signed(4)), ("fix_type", 28, Unsigned(1)),
    ] },
    Definition { id: 32, name: "LOCAL_POSITION_NED", crc_extra: 185, fields: &[
        ("time_boot_ms", 0, Unsigned(4)), ("x", 4, F32), ("y", 8, F32), ("z", 12, F32),
    ] },
];

/// A stamp and its frame.
struct Record<'a> {
    length: usize,
    microseconds: i64,
    /// The system and the component.
    sender: (u8, u8),
    id: u32,
    payload: &'a [u8],
    /// What the checksum covers, and the checksum.
    checked: &'a [u8],
    checksum: u16,
}

/// Whether the bytes start as a record does, as far as there are any. Any date before the year
/// 2112 has a first byte of 0 and a second under 16.
fn may_start_record(bytes: &[u8]) -> bool {
    matches!(bytes, [] | [0] | [0, 0..16, ..])
        && matches!(bytes.get(STAMP), None | Some(0xfd | 0xfe))
}

impl<'a> Record<'a> {
    fn at(bytes: &'a [u8]) -> Option<Self> {
        let (stamp, frame) = bytes.split_first_chunk()?;
        if !may_start_record(bytes) {
            return None;
        }
        let (header, size, signature, sender, id) = match *frame {
            [0xfe, size, _, system, component, id, ..] => {
                (6, size, 0, (system, component), id.into())
            }
            [0xfd, size, signed @ (0 | 1), _, _, system, component, a, b, c, ..] => {
                (10, size, 13 * signed, (system, component), u32::from_le_bytes([a, b, c, 0]))
            }
            _ => return None,
        };
        let end = header + usize::from(size);
        let frame = frame.get(..end + 2 + usize::from(signature))?;
        Some(Self {
            length: STAMP + frame.len(),
            microseconds: i64::from_be_bytes(*stamp),
            sender,
            id,
            payload: &frame[header..end],
            checked: &frame[1..end],
            checksum: u16::from_le_bytes([frame[end], frame[end + 1]]),
        })
    }

    /// MAVLink's checksum is CRC-16/MCRF4XX.
    fn is_intact(&self, definition: &Definition) -> bool {
        let shift = |crc: u16, _| (crc >> 1) ^ if crc & 1 == 1 { 0x8408 } else { 0 };
        let bytes = self.checked.iter().chain([&definition.crc_extra]);
        bytes.fold(0xffff, |crc, &byte| (0..8).fold(crc ^ u16::from(byte), shift)) == self.checksum
    }
}

/// A log has no header, and is told by three records in a row.
pub(in crate::formats) fn is_one(head: &[u8]) -> bool {
    let after = |bytes: &[u8], start: usize| Some(start + Record::at(&bytes[start..])?.length);
    let run_from = |start| (0..3).try_fold(start, |start, _| after(head, start)).is_some();
    let is_all = |end: usize| end == head.len() || after(head, end).is_some();
    after(head, 0).is_some_and(is_all) || (0..head.len()).any(run_from)
}

pub(in crate::formats) fn read(
    mut source: Source,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Found, ReadError> {
    let wanted = DEFINITIONS.each_ref().map(|definition| {
        Collector::new(MAVLINK, hints).wants(definition.name, |name| {
            let field = definition.fields.iter().find(|(known, ..)| *known == name);
            field.map(|&(_, offset, scalar)| Field::new(offset, scalar))
        })
    });
    let mut senders: BTreeMap<(u8, u8), Collector> = BTreeMap::new();
    let (mut damage, mut epoch) = (Damage::default(), Epoch::default());
    while let bytes @ &[first, ..] = source.peek(MAX_RECORD + STAMP + 1)? {
        let known = |record: &Record| DEFINITIONS.iter().position(|known| known.id == record.id);
        // The checksums of other messages cannot be checked without their definitions.
        let is_sound = |record: &Record| match known(record) {
            Some(index) => record.is_intact(&DEFINITIONS[index]),
            None => may_start_record(&bytes[record.length..]),
        };
        let Some(record) = Record::at(bytes).filter(is_sound) else {
            damage.skip(&mut source, first);
            continue;
        };
        if let Some(wanted) = known(&record).and_then(|index| wanted[index].as_ref()) {
            // MAVLink 2 leaves out a payload's last bytes if they are zero.
            let mut payload = [0; 255];
            payload[..record.payload.len()].copy_from_slice(record.payload);
            let arrival = epoch.seconds(record.microseconds, 1e6);
            let sender =
                senders.entry(record.sender).or_insert_with(|| Collector::new(MAVLINK, hints));
            sender.add(wanted, Some(arrival), |field| field.read(&payload))?;
        }
        let length = record.length;
        damage.accept(&mut source, length);
    }
    damage.tell(warnings);
    let mut found = choose(senders, hints)?.into_flight(hints, warnings)?;
    found.took.push(Flag::Drone);
    Ok(found)
}

/// The one system that flew, or the one that the user names; and of its components, the autopilot.
fn choose<'a>(
    mut senders: BTreeMap<(u8, u8), Collector<'a>>,
    hints: &'a Hints,
) -> Result<Collector<'a>, ReadError> {
    if senders.values().any(Collector::has_flight) {
        senders.retain(|_, collector| collector.has_flight());
    }
    let mut systems: Vec<String> = senders.keys().map(|(system, _)| system.to_string()).collect();
    systems.dedup();
    let choices = systems.join(", ");
    match &hints.drone {
        Some(drone) if !systems.is_empty() && !systems.contains(drone) => {
            fail!("no position is of that --drone; choose from the system ids {choices}")
        }
        Some(drone) => senders.retain(|(system, _), _| system.to_string() == *drone),
        None if systems.len() > 1 => {
            fail!(needs "drone": "the log holds several vehicles; choose a system id with --drone: {choices}")
        }
        None => {}
    }
    let best = senders.into_iter().min_by_key(|&((_, component), _)| component != AUTOPILOT);
    Ok(best.map_or_else(|| Collector::new(MAVLINK, hints), |(_, collector)| collector))
}
