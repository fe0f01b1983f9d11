//! Autopilots' own logs. Each format's module finds the messages and their fields; `positions`
//! knows which messages say where the drone is.

pub(super) mod dataflash;
mod field;
pub(super) mod positions;
pub(super) mod tlog;
pub(super) mod ulog;

use std::io::BufRead;

use super::source::Source;
use crate::model::warnings::Warnings;

/// The bytes of a log that belong to no whole message.
#[derive(Default)]
struct Damage {
    /// Where the first of them is, and how many lie before the last whole message.
    first: Option<u64>,
    skipped: u64,
    /// How many were skipped since the last whole message, and whether any of those held data.
    pending: u64,
    pending_data: bool,
}

impl Damage {
    /// Whether the reader has lost its place, and is searching for the next message.
    fn is_lost(&self) -> bool {
        self.pending > 0
    }

    /// Steps over `byte`, which is the next in the source.
    fn skip(&mut self, source: &mut Source, byte: u8) {
        self.first.get_or_insert(source.offset());
        self.pending += 1;
        // Flash memory that was never written holds only this.
        self.pending_data |= byte != 0xff;
        source.consume(1);
    }

    /// Steps over a whole message.
    #[inline]
    fn accept(&mut self, source: &mut Source, length: usize) {
        self.skipped += std::mem::take(&mut self.pending);
        self.pending_data = false;
        source.consume(length);
    }

    fn tell(&self, warnings: &mut Warnings) {
        if let Some(first) = self.first
            && self.skipped > 0
        {
            let count = self.skipped;
            warnings
                .add_each(format!("byte {first}: the log is damaged; {count} bytes are skipped"));
        }
        if self.pending_data {
            warnings.cut_short();
        }
    }
}
