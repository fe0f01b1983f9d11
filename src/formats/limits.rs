//! What a file may be, and how much it may hold.

use crate::model::read_error::{ReadError, fail};

/// What a file may be, for messages.
pub(super) const KNOWN: &str = "a table with columns t, x, y, z, a mission, a PX4, ArduPilot or telemetry \
                     log, GPX, KML, YAML or a bag";

/// The most vertices that a file may give.
pub(super) const MAX_VERTICES: usize = 20_000_000;

/// The largest JSON or YAML file, whose tree takes many times its size in memory.
const MAX_TREE_BYTES: usize = 64 << 20;

/// Text that is small enough to be loaded as JSON or YAML.
pub(super) fn tree(text: &str) -> Result<&str, ReadError> {
    if text.len() > MAX_TREE_BYTES {
        fail!(too_large: "JSON and YAML are limited to {} MiB; use a table or a bag", MAX_TREE_BYTES >> 20);
    }
    Ok(text)
}
