//! Reads a flight from the files that people have. The reader is chosen by content.
//!
//! To add a format, write a module that gathers its positions in a `Samples`, and add it to the
//! list in `detect.rs`.

mod archive;
mod bag;
pub(crate) mod cloud;
mod crs;
mod dates;
mod detect;
mod dump;
mod elevation;
mod foreign;
mod found;
mod hints;
mod limits;
pub(crate) mod line_up;
mod load;
mod logs;
pub(crate) mod messages;
pub(crate) mod mission;
pub(crate) mod on_site;
pub(crate) mod panics;
pub(crate) mod poses;
pub(crate) mod progress;
mod reading;
mod samples;
pub(crate) mod site;
mod source;
mod stamps;
pub(crate) mod survey;
mod table;
mod tracks;
pub(crate) mod unicode;
mod xml;
pub(crate) mod yaml;

pub(crate) use found::Provenance;
pub use hints::{FirmwareHints, Hints, TimeUnit};
pub(crate) use load::{read_as_file, read_path};
pub use reading::Reading;
pub(crate) use source::read_text;

#[cfg(test)]
mod tests;
