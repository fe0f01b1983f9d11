//! From a path or a stream to a [`Reading`], through whichever reader its content calls for.

use std::path::Path;

use super::hints::Hints;
use super::reading::Reading;
use super::source::Source;
use super::{bag, detect};
use crate::model::read_error::ReadError;
use crate::model::warnings::Warnings;

/// Reads a file, a bag's folder, or standard input for `-`.
pub(crate) fn read_path(path: &Path, hints: &Hints) -> Result<Reading, ReadError> {
    match bag::folder_of(path) {
        Some(folder) => finish(hints, |warnings| detect::read_folder(folder, hints, warnings)),
        None => read_source(Source::open(path)?, hints),
    }
}

/// Reads a mission's text as any file is read.
pub(crate) fn read_as_file(text: &str, hints: &Hints) -> Result<Reading, ReadError> {
    read_source(Source::new(text.as_bytes(), 0), hints)
}

pub(super) fn read_source(source: Source, hints: &Hints) -> Result<Reading, ReadError> {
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
