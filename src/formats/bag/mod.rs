//! ROS bags. A module for each way of storing them hands its messages to `topics`, which keeps the
//! last plan on a topic, or the positions recorded on it.

mod decode;
mod folder;
mod mcap;
mod origin;
mod px4;
mod ros1;
mod sqlite;
mod topics;

use std::path::Path;

use super::archive;
use super::found::Found;
use super::hints::Hints;
use super::source::Source;
use crate::model::read_error::{ReadError, fail};
use crate::model::warnings::Warnings;
use crate::text::quoted;
pub(super) use folder::folder_of;
use topics::Topics;

type BagScan = fn(Source, &mut Topics, &mut Warnings) -> Result<(), ReadError>;

/// How each kind of bag starts, and what goes through its messages.
const STORES: [(&[u8], BagScan); 3] =
    [(::mcap::MAGIC, mcap::scan), (sqlite::MAGIC, sqlite::scan), (ros1::MAGIC, ros1::scan)];

pub(super) fn is_one(head: &[u8]) -> bool {
    STORES.iter().any(|(magic, _)| head.starts_with(magic))
}

pub(super) fn read(
    source: Source,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Found, ReadError> {
    let mut topics = Topics::new(hints);
    scan(source, &mut topics, warnings)?;
    topics.into_flight(warnings)
}

/// Reads the parts of the one bag in a folder.
pub(super) fn read_folder(
    folder: &Path,
    hints: &Hints,
    warnings: &mut Warnings,
) -> Result<Found, ReadError> {
    let mut topics = Topics::new(hints);
    for part in folder::parts(folder, warnings)? {
        let name = quoted(&part.file_name().unwrap_or_default().to_string_lossy());
        let scanned = Source::open(&part).and_then(|source| scan(source, &mut topics, warnings));
        scanned.map_err(|error| error.within(name))?;
    }
    topics.into_flight(warnings)
}

fn scan(mut source: Source, topics: &mut Topics, warnings: &mut Warnings) -> Result<(), ReadError> {
    let head = source.head()?;
    if archive::is_compressed(head) {
        return archive::unpack(source, warnings, |source, warnings| {
            scan(source, topics, warnings)
        });
    }
    match STORES.iter().find(|(magic, _)| head.starts_with(magic)) {
        Some((_, scan)) => scan(source, topics, warnings),
        // The recorder had only just begun this part.
        None if STORES.iter().any(|(magic, _)| magic.starts_with(head)) => {
            warnings.cut_short();
            Ok(())
        }
        None => fail!("this is no bag; move it out of the folder"),
    }
}
