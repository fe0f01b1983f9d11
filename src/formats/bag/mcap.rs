//! Bags in MCAP, read from front to back, so that one with no index or no end is read too.

use std::collections::HashMap;
use std::io::{self, Read};

use mcap::records::Record;
use mcap::records::op::{CHANNEL, MESSAGE, SCHEMA};
use mcap::sans_io::linear_reader::{LinearReadEvent, LinearReader, LinearReaderOptions};
use mcap::{MAGIC, McapError};

use super::decode::Encoding;
use super::topics::Topics;
use crate::formats::archive::MAX_UNPACKED_BYTES;
use crate::formats::source::Source;
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;

/// The most that is handed to the reader at once.
const READ_BYTES: usize = 1 << 16;

fn damaged(error: McapError) -> ReadError {
    ReadError::invalid(format!("the bag is damaged ({error}); repair it with mcap recover"))
}

pub(super) fn scan(
    source: Source,
    topics: &mut Topics,
    warnings: &mut Warnings,
) -> Result<(), ReadError> {
    let mut input = Input { source, tail: Vec::new() };
    match messages(&mut input, topics)? {
        Ok(()) => return Ok(()),
        Err(error @ (McapError::ChunkTooLarge(_) | McapError::RecordTooLarge { .. })) => {
            let limit = MAX_UNPACKED_BYTES >> 20;
            fail!(too_large: "{error}: the limit is {limit} MiB; write the bag again with mcap recover")
        }
        // A power loss leaves half a chunk, or zeros, and never the magic that ends a file.
        Err(error) if input.ends_whole()? => return Err(damaged(error)),
        Err(_) => warnings.cut_short(),
    }
    Ok(())
}

/// A source that remembers its last bytes.
struct Input<'a> {
    source: Source<'a>,
    tail: Vec<u8>,
}

impl Input<'_> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(target)?;
        self.tail.extend(&target[count.saturating_sub(MAGIC.len())..count]);
        self.tail.drain(..self.tail.len().saturating_sub(MAGIC.len()));
        Ok(count)
    }

    fn ends_whole(mut self) -> io::Result<bool> {
        let mut rest = vec![0; READ_BYTES];
        while self.read(&mut rest)? > 0 {}
        Ok(self.tail == MAGIC && self.source.offset() > MAGIC.len() as u64)
    }
}

/// The outer error is the source's, and the inner one the bag's.
fn messages(input: &mut Input, topics: &mut Topics) -> io::Result<Result<(), McapError>> {
    let options = LinearReaderOptions::default()
        .with_record_length_limit(MAX_UNPACKED_BYTES)
        .with_validate_chunk_crcs(true);
    let mut reader = LinearReader::new_with_options(options);
    let (mut schemas, mut channels) = (HashMap::new(), HashMap::new());
    while let Some(event) = reader.next_event() {
        let record = match event {
            Ok(LinearReadEvent::ReadRequest(wanted)) => {
                let count = input.read(reader.insert(wanted.min(READ_BYTES)))?;
                reader.notify_read(count);
                continue;
            }
            Ok(LinearReadEvent::Record { opcode: opcode @ (SCHEMA | CHANNEL | MESSAGE), data }) => {
                mcap::parse_record(opcode, data)
            }
            // No record has this opcode, and the zeros after a power loss would be millions of them.
            Ok(LinearReadEvent::Record { opcode: 0, .. }) => Err(McapError::UnexpectedEof),
            Ok(_) => continue,
            Err(error) => Err(error),
        };
        match record {
            Ok(Record::Schema { header, .. }) => drop(schemas.insert(header.id, header.name)),
            Ok(Record::Channel(channel)) => {
                let opened = Encoding::named(&channel.message_encoding)
                    .zip(schemas.get(&channel.schema_id))
                    .and_then(|(encoding, kind)| topics.open(&channel.topic, kind, encoding));
                channels.extend(opened.map(|opened| (channel.id, opened)));
            }
            Ok(Record::Message { header, data }) => {
                if let Some(&channel) = channels.get(&header.channel_id) {
                    topics.take(channel, i64::try_from(header.log_time).unwrap_or(i64::MAX), &data);
                }
            }
            Ok(_) => {}
            Err(error) => return Ok(Err(error)),
        }
    }
    Ok(Ok(()))
}
