//! ROS 1 bags, version 2.0: records of a header and data, most of them within chunks that may be
//! compressed. They are read from front to back, so a bag that was never closed needs no reindexing.
//!
//! The crate rosbag maps the file into memory, so it reads no pipe and no compressed file, and it
//! starts from the index, which a bag that is cut short lacks.

use std::collections::HashMap;
use std::io::{self, BufRead, Read};

use super::decode::Encoding;
use super::topics::{Channel, Topics};
use crate::formats::archive::{self, MAX_UNPACKED_BYTES};
use crate::formats::source::Source;
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;
use crate::text::quoted;

pub(super) const MAGIC: &[u8] = b"#ROSBAG V";
const VERSION: &[u8] = b"#ROSBAG V2.0\n";

/// The values of a header's field `op`.
const MESSAGE: &[u8] = &[2];
const CHUNK: &[u8] = &[5];
const CONNECTION: &[u8] = &[7];

/// Why the records end early.
enum EarlyEnd {
    CutShort,
    Fault(ReadError),
}

impl From<io::Error> for EarlyEnd {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Self::CutShort,
            _ => Self::Fault(error.into()),
        }
    }
}

fn damaged(why: impl std::fmt::Display) -> EarlyEnd {
    EarlyEnd::Fault(ReadError::invalid(format!(
        "the bag is damaged ({why}); repair it with rosbag reindex"
    )))
}

pub(super) fn scan(
    mut source: Source,
    topics: &mut Topics,
    warnings: &mut Warnings,
) -> Result<(), ReadError> {
    if !VERSION.starts_with(source.peek(VERSION.len())?) {
        fail!("this ROS 1 bag is not of version 2.0; convert it with rosbag fix");
    }
    source.consume(VERSION.len());
    let mut bag = Bag { topics, connections: HashMap::new(), closed: false };
    match bag.records(&mut source, false) {
        Ok(()) if bag.closed => {}
        Ok(()) | Err(EarlyEnd::CutShort) => warnings.cut_short(),
        Err(EarlyEnd::Fault(error)) => return Err(error),
    }
    Ok(())
}

struct Bag<'a, 'h> {
    topics: &'a mut Topics<'h>,
    connections: HashMap<u32, Channel>,
    /// Whether the recorder wrote the index, which starts with the connections again.
    closed: bool,
}

impl Bag<'_, '_> {
    fn records(&mut self, source: &mut dyn BufRead, in_chunk: bool) -> Result<(), EarlyEnd> {
        let (mut header, mut data) = (Vec::new(), Vec::new());
        while !source.fill_buf()?.is_empty() {
            let size = length(source)?;
            // No header is empty, but a file that was never filled is zeros.
            if size == 0 {
                return Err(EarlyEnd::CutShort);
            }
            load(source, size, &mut header)?;
            let size = length(source)?;
            let number = |name| Some(u32::from_le_bytes(*field(&header, name)?.first_chunk()?));
            let channel = number("conn").and_then(|id| self.connections.get(&id)).copied();
            match (field(&header, "op"), channel) {
                (Some(CHUNK), _) if !in_chunk => self.chunk(&header, source, size)?,
                (Some(CONNECTION), _) => {
                    load(source, size, &mut data)?;
                    self.closed = !in_chunk;
                    let text =
                        |bytes: Option<_>| String::from_utf8_lossy(bytes.unwrap_or_default());
                    let (name, kind) = (text(field(&header, "topic")), text(field(&data, "type")));
                    let opened = self.topics.open(&name, &kind, Encoding::Ros1);
                    self.connections.extend(number("conn").zip(opened));
                }
                (Some(MESSAGE), Some(channel)) => {
                    load(source, size, &mut data)?;
                    let Some(time) = field(&header, "time").and_then(super::decode::ros1_time)
                    else {
                        return Err(damaged("a message has no time"));
                    };
                    self.topics.take(channel, time, &data);
                }
                (Some(_), _) => skip(source, size)?,
                (None, _) => return Err(damaged("a record has no type")),
            }
        }
        Ok(())
    }

    fn chunk(
        &mut self,
        header: &[u8],
        source: &mut dyn BufRead,
        size: u64,
    ) -> Result<(), EarlyEnd> {
        // The chunk that was being written when the power failed still has the length 0.
        let unfinished = size == 0;
        let mut packed = source.take(if unfinished { u64::MAX } else { size });
        let unpacked: Box<dyn Read> = match field(header, "compression").unwrap_or_default() {
            b"none" => Box::new(&mut packed),
            b"bz2" => Box::new(archive::limited(bzip2::bufread::BzDecoder::new(&mut packed))),
            b"lz4" => Box::new(archive::limited(lz4::Decoder::new(&mut packed)?)),
            other => {
                let name = quoted(&String::from_utf8_lossy(other));
                return Err(damaged(format!("a chunk is compressed with {name}")));
            }
        };
        self.records(&mut io::BufReader::new(unpacked), true)?;
        let rest = packed.limit();
        if unfinished { Err(EarlyEnd::CutShort) } else { skip(&mut packed, rest) }
    }
}

fn length(source: &mut dyn BufRead) -> io::Result<u64> {
    let mut bytes = [0; 4];
    source.read_exact(&mut bytes)?;
    Ok(u32::from_le_bytes(bytes).into())
}

fn load(source: &mut dyn BufRead, size: u64, bytes: &mut Vec<u8>) -> Result<(), EarlyEnd> {
    if size > MAX_UNPACKED_BYTES as u64 {
        return Err(damaged(format!(
            "a record is over the limit of {} MiB",
            MAX_UNPACKED_BYTES >> 20
        )));
    }
    bytes.clear();
    let count = source.take(size).read_to_end(bytes)?;
    if (count as u64) < size { Err(EarlyEnd::CutShort) } else { Ok(()) }
}

fn skip(source: &mut dyn BufRead, size: u64) -> Result<(), EarlyEnd> {
    let count = io::copy(&mut source.take(size), &mut io::sink())?;
    if count < size { Err(EarlyEnd::CutShort) } else { Ok(()) }
}

/// The value of a field in a header, which is a run of lengths, each with its `name=value`.
fn field<'a>(mut header: &'a [u8], name: &str) -> Option<&'a [u8]> {
    loop {
        let (length, rest) = header.split_first_chunk()?;
        let (field, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        if let Some([b'=', value @ ..]) = field.strip_prefix(name.as_bytes()) {
            return Some(value);
        }
        header = rest;
    }
}
