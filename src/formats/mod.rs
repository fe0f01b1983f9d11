//! Reads a flight from the files that people have. The reader is chosen by content.
//!
//! To add a format, write a module that gathers its positions in a `Samples`, and add it to the
//! list in `detect.rs`.

mod archive;
mod bag;
mod dates;
mod detect;
mod dump;
mod error;
mod geography;
mod hints;
pub(crate) mod line_up;
mod logs;
pub(crate) mod messages;
pub(crate) mod mission;
pub(crate) mod poses;
pub(crate) mod progress;
mod reading;
mod route;
mod samples;
pub(crate) mod site;
mod source;
mod stamps;
mod table;
mod tracks;
pub(crate) mod unicode;
mod xml;
pub(crate) mod yaml;

use std::path::Path;

pub use error::{ReadError, ReadErrorKind};
pub(crate) use geography::Home;
pub use hints::{Hints, TimeUnit};
pub(crate) use reading::Provenance;
pub use reading::Reading;
use reading::Warnings;
use source::Source;

/// What a file may be, for messages.
const KNOWN: &str = "a table with columns t, x, y, z, a mission, a PX4, ArduPilot or telemetry \
                     log, GPX, KML, YAML or a bag";

/// Reads a file, a bag's folder, or standard input for `-`.
pub(crate) fn read_path(path: &Path, hints: &Hints) -> Result<Reading, ReadError> {
    match bag::folder_of(path) {
        Some(folder) => finish(hints, |warnings| detect::read_folder(folder, hints, warnings)),
        None => read_source(Source::open(path)?, hints),
    }
}

/// The text of a file, or of standard input for `-`.
pub(crate) fn read_text(path: &Path) -> Result<String, ReadError> {
    Source::open(path)?.into_text()
}

fn read_source(source: Source, hints: &Hints) -> Result<Reading, ReadError> {
    finish(hints, |warnings| detect::read(source, hints, warnings))
}

fn finish(
    hints: &Hints,
    read: impl FnOnce(&mut Warnings) -> Result<detect::Detected, ReadError>,
) -> Result<Reading, ReadError> {
    let mut warnings = Warnings::default();
    let (found, what) = read(&mut warnings).map_err(|error| warnings.explain(error))?;
    Reading::new(found, what, warnings, hints)
}

#[cfg(test)]
mod tests;
