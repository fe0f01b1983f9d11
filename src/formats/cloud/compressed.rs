//! Decompresses a LAZ file's records, on every core if its chunks can be found by their numbers.
//!
//! The chunks are dealt to the threads in turn and collected in the same turn, so the records keep their order.

use std::fs::File;
use std::io::{BufReader, Seek, SeekFrom};
use std::num::NonZeroUsize;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread;

use byteorder::{LittleEndian as Le, ReadBytesExt};
use laz::laszip::ChunkTable;
use laz::{DecompressionSelection, LasZipDecompressor, LazVlr};

use crate::formats::survey::unpack::{Unpacked, damaged, guarded};
use crate::model::read_error::ReadError;

/// The most bytes of records that are decoded at a time. A usual chunk has under 2 MB.
const MAX_BATCH_BYTES: u64 = 8 << 20;
/// More would only wait for the one thread that takes the records.
const MAX_THREADS: usize = 8;

type Batch = Result<Vec<u8>, ReadError>;

pub(super) struct Compressed<'a> {
    pub file: &'a Unpacked,
    pub laszip: LazVlr,
    /// The offset of the points in the file, and their number.
    pub start: u64,
    pub count: u64,
}

impl Compressed<'_> {
    /// Calls `take` with all the records, some at a time. Only places, classes and flags are sure to be in them.
    pub fn read(
        &self,
        mut take: impl FnMut(&[u8]) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        self.check_chunks()?;
        let (chunk, most) =
            (self.laszip.chunk_size().into(), MAX_BATCH_BYTES / self.laszip.items_size());
        let is_indexed = (1..=most).contains(&chunk)
            && ChunkTable::read_from(self.at_start()?, &self.laszip)
                .is_ok_and(|table| table.len() as u64 == self.count.div_ceil(chunk));
        let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let (batch, threads) = if is_indexed { (chunk, cores.min(MAX_THREADS)) } else { (most, 1) };
        thread::scope(|scope| {
            let start = |turn: usize| {
                let (sender, receiver) = sync_channel(1);
                scope.spawn(move || {
                    if let Err(error) = guarded(|| self.decode(batch, [turn, threads], &sender)) {
                        // Nobody listens if another fault came first.
                        sender.send(Err(error)).ok();
                    }
                });
                receiver
            };
            let receivers: Vec<_> = (0..threads).map(start).collect();
            let mut turns = receivers.iter().cycle().take(self.count.div_ceil(batch) as usize);
            turns.try_for_each(|receiver| take(&receiver.recv().map_err(damaged)??))
        })
    }

    /// Sends the batches that fall to one thread of several.
    fn decode(
        &self,
        batch: u64,
        [turn, threads]: [usize; 2],
        sender: &SyncSender<Batch>,
    ) -> Result<(), ReadError> {
        let wanted = DecompressionSelection::base().decompress_z();
        let wanted = wanted.decompress_classification().decompress_flags();
        let mut decoder =
            LasZipDecompressor::selective(self.at_start()?, self.laszip.clone(), wanted)
                .map_err(damaged)?;
        for first in (0..self.count).step_by(batch as usize).skip(turn).step_by(threads) {
            if threads > 1 {
                decoder.seek(first).map_err(damaged)?;
            }
            let mut records =
                vec![0; (batch.min(self.count - first) * self.laszip.items_size()) as usize];
            decoder.decompress_many(&mut records).map_err(damaged)?;
            if sender.send(Ok(records)).is_err() {
                break;
            }
        }
        Ok(())
    }

    fn at_start(&self) -> Result<BufReader<File>, ReadError> {
        let mut file = self.file.open()?;
        file.seek(SeekFrom::Start(self.start))?;
        Ok(file)
    }

    /// The decoder takes memory for as many chunks as their table claims, so a false claim is refused first.
    fn check_chunks(&self) -> Result<(), ReadError> {
        let mut file = self.at_start()?;
        let mut claimed = || {
            let mut table = file.read_i64::<Le>()?;
            // A writer that could not go back has put the table's offset at the end.
            if table <= self.start as i64 {
                file.seek(SeekFrom::End(-8))?;
                table = file.read_i64::<Le>()?;
            }
            file.seek(SeekFrom::Start((table as u64).saturating_add(4)))?;
            file.read_u32::<Le>()
        };
        match claimed().map(u64::from) {
            Ok(chunks) if chunks > (self.count + 1).min(self.file.len()?) => {
                Err(damaged(format!("it claims {chunks} chunks for {} points", self.count)))
            }
            _ => Ok(()),
        }
    }
}
