//! Reads a flight from the files that people have. The reader is chosen by content.

mod bag;
mod dump;
mod geography;
pub(crate) mod messages;
pub(crate) mod mission;
pub(crate) mod poses;
mod reading;
mod route;
pub(crate) mod site;
mod stamps;
mod table;
pub(crate) mod unicode;
pub(crate) mod yaml;

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

pub(crate) use geography::Home;
pub(crate) use reading::{Hints, ReadError, Reading};
use reading::{Warnings, fail};

/// The largest text file. Bags are read as a stream, and may be of any size.
const MAX_TEXT_BYTES: u64 = 1 << 30;
/// The largest JSON or YAML file, whose tree takes many times its size in memory.
const MAX_TREE_BYTES: usize = 64 << 20;

/// Reads a file, the one bag in a folder, or standard input for `-`.
pub(crate) fn read_path(path: &Path, hints: &Hints) -> Result<Reading, ReadError> {
    if path.is_dir() {
        return read_path(&bag_in(path)?, hints);
    }
    let (source, size) = open(path)?;
    read(source, size, hints)
}

/// The text of a file, or of standard input for `-`.
pub(crate) fn read_text(path: &Path) -> Result<String, ReadError> {
    let (source, size) = open(path)?;
    text_of(Vec::new(), source, size)
}

fn open(path: &Path) -> Result<(Box<dyn Read>, u64), ReadError> {
    if path == Path::new("-") {
        return Ok((Box::new(std::io::stdin()), 0));
    }
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    Ok((Box::new(file), size))
}

fn bag_in(folder: &Path) -> Result<PathBuf, ReadError> {
    let paths = folder.read_dir()?.flatten().map(|entry| entry.path());
    // Bags of the other kinds are picked too, so that their own refusal says what to do.
    let is_bag = |path: &PathBuf| {
        ["mcap", "zstd", "db3"].iter().any(|kind| path.extension() == Some(kind.as_ref()))
    };
    let mut bags: Vec<PathBuf> = paths.filter(|path| path.is_file() && is_bag(path)).collect();
    match bags.pop() {
        Some(bag) if bags.is_empty() => Ok(bag),
        _ => fail!("this folder holds no bag, or several; name a file"),
    }
}

/// Reads a source that is `size` bytes long, or of unknown length if that is zero.
fn read(mut source: impl Read, size: u64, hints: &Hints) -> Result<Reading, ReadError> {
    let mut start = Vec::new();
    source.by_ref().take(16).read_to_end(&mut start)?;
    let mut warnings = Warnings::default();
    let (flight, home) = if start.starts_with(mcap::MAGIC) {
        (bag::read(BufReader::new(start.chain(source)), hints, &mut warnings)?, None)
    } else {
        refuse_other_containers(&start)?;
        let text = text_of(start, source, size)?;
        let opening = || text.lines().map(str::trim).filter(|line| !line.is_empty()).take(100);
        let first = opening().find(|line| !line.starts_with(['#', '/'])).unwrap_or_default();
        if opening().any(mission::is_waypoint_header) {
            mission::read_waypoints(&text, hints, &mut warnings)?
        } else if first.starts_with('{') && !dump::is_flow_message(&text) {
            mission::read_plan(within_tree_limit(&text)?, hints, &mut warnings)?
        } else if first.starts_with('{')
            || opening().any(dump::is_known_key)
            || first.ends_with(':') && opening().any(|line| line.starts_with("- "))
        {
            (dump::read(within_tree_limit(&text)?, hints, &mut warnings)?, None)
        } else {
            table::read(&text, hints, &mut warnings)?
        }
    };
    Reading::new(flight, home, warnings, hints)
}

fn text_of(mut bytes: Vec<u8>, source: impl Read, size: u64) -> Result<String, ReadError> {
    if size <= MAX_TEXT_BYTES {
        bytes.reserve(size as usize);
        source.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes)?;
    }
    if size.max(bytes.len() as u64) > MAX_TEXT_BYTES {
        fail!("the file is over the limit of {} MiB; thin it or split it", MAX_TEXT_BYTES >> 20);
    }
    unicode::decode(bytes)
}

fn within_tree_limit(text: &str) -> Result<&str, ReadError> {
    if text.len() > MAX_TREE_BYTES {
        fail!("JSON and YAML are limited to {} MiB; use a table or a bag", MAX_TREE_BYTES >> 20);
    }
    Ok(text)
}

fn refuse_other_containers(start: &[u8]) -> Result<(), ReadError> {
    const OTHERS: [(&[u8], &str); 6] = [
        (b"SQLite format 3", "an SQLite bag; make it MCAP with ros2 bag convert"),
        (b"#ROSBAG V", "a ROS 1 bag; export the topic with rostopic echo -p"),
        (b"PK\x03\x04", "a zip archive or a workbook; unpack it, or save it as CSV"),
        (b"\x1f\x8b", "compressed with gzip; unpack it first"),
        (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"),
        (b"ULog", "a PX4 log; export the local position with ulog2csv"),
    ];
    match OTHERS.iter().find(|(magic, _)| start.starts_with(magic)) {
        Some((_, what)) => fail!("this file is {what}"),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests;
