//! Bags in MCAP, read from front to back, so that one with no index or no end is read too.

use std::collections::HashMap;
use std::io::Read;

use mcap::McapError;
use mcap::records::Record;
use mcap::records::op::{CHANNEL, MESSAGE, SCHEMA};
use mcap::sans_io::linear_reader::{LinearReadEvent, LinearReader, LinearReaderOptions};

use super::decode::Encoding;
use super::topics::Topics;
use crate::formats::archive::MAX_UNPACKED_BYTES;
use crate::formats::reading::{ReadError, Warnings};
use crate::formats::source::Source;

fn damaged(error: McapError) -> ReadError {
    ReadError(format!("the bag is damaged ({error}); repair it with mcap recover"))
}

pub(super) fn scan(
    mut source: Source,
    topics: &mut Topics,
    warnings: &mut Warnings,
) -> Result<(), ReadError> {
    let options = LinearReaderOptions::default()
        .with_record_length_limit(MAX_UNPACKED_BYTES)
        .with_validate_chunk_crcs(true);
    let mut reader = LinearReader::new_with_options(options);
    let (mut schemas, mut channels) = (HashMap::new(), HashMap::new());
    while let Some(event) = reader.next_event() {
        let (opcode, data) = match event {
            Ok(LinearReadEvent::Record { opcode, data }) => (opcode, data),
            Ok(LinearReadEvent::ReadRequest(wanted)) => {
                let count = source.read(reader.insert(wanted.min(1 << 16)))?;
                reader.notify_read(count);
                continue;
            }
            // A chunk that was never closed still has the length that its writer began it with.
            Err(McapError::UnexpectedEof | McapError::ChunkTooLarge(u64::MAX)) => {
                warnings.cut_short();
                break;
            }
            Err(error) => return Err(damaged(error)),
        };
        if ![SCHEMA, CHANNEL, MESSAGE].contains(&opcode) {
            continue;
        }
        match mcap::parse_record(opcode, data).map_err(damaged)? {
            Record::Schema { header, .. } => drop(schemas.insert(header.id, header.name)),
            Record::Channel(channel) => {
                let opened = Encoding::named(&channel.message_encoding)
                    .zip(schemas.get(&channel.schema_id))
                    .and_then(|(encoding, kind)| topics.open(&channel.topic, kind, encoding));
                channels.extend(opened.map(|opened| (channel.id, opened)));
            }
            Record::Message { header, data } => {
                if let Some(&channel) = channels.get(&header.channel_id) {
                    topics.take(channel, i64::try_from(header.log_time).unwrap_or(i64::MAX), &data);
                }
            }
            _ => {}
        }
    }
    Ok(())
}
