//! What the readers of KML, GPX and OpenStreetMap's XML share.

use crate::formats::source::Source;
use crate::formats::xml::{self, Element, Ending};
use crate::model::read_error::{ReadError, fail};

/// Calls `visit` with each outermost element that is `wanted`, in a file that must be whole.
pub(super) fn walk(
    source: Source,
    wanted: &[&str],
    mut visit: impl FnMut(&Element) -> Result<(), ReadError>,
) -> Result<(), ReadError> {
    if xml::walk(source, wanted, |element, _| visit(&element))? == Ending::CutShort {
        fail!("the file is cut short, so some of the site may be missing; copy it again");
    }
    Ok(())
}

/// Where an element stands, for messages.
pub(super) fn place(element: &Element) -> String {
    format!("line {}", element.line)
}
