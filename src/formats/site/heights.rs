//! An obstacle's bottom and top, by OpenStreetMap's *Key:height* and *Simple 3D Buildings*
//! (<https://wiki.openstreetmap.org>). Where its tags allow several readings, the obstacle reaches
//! from the lowest bottom of any of them to the highest top.

use super::features::Feature;
use super::lengths::{self, Span};
use super::tags::{
    ABSOLUTE, BOTTOMS, ROOF_HEIGHTS, ROOF_STOREYS, SKIPPED, STOREYS, Solid, TOPS, UPRIGHT,
};
use super::tally::{Note, ROOF_BOTTOM, STOREY, Tally};
use crate::text::quoted;

/// The bottom, and the top if there is one. `assumed` is the height of what states none.
pub(super) fn heights(
    feature: &Feature,
    assumed: Option<f64>,
    tally: &mut Tally,
) -> (f64, Option<f64>) {
    let tags = &feature.tags;
    let mut read = |keys: &'static [&str], parse: fn(&str) -> Option<Span>| {
        let spans = tags.values(keys).filter_map(|(key, text)| {
            let span = parse(text);
            if span.is_none() {
                tally.note_of(Note::Unreadable, || {
                    feature.fault(&format!("the {key} {}", quoted(text)))
                });
            }
            span
        });
        spans.reduce(Span::union)
    };
    let stated = read(&TOPS, |text| lengths::metres(text).filter(|span| span.most > 0.0));
    let storeys = read(&STOREYS, lengths::count).map(|span| span.most).filter(|&count| count > 0.0);
    let (raised, skipped) = (read(&BOTTOMS, lengths::metres), read(&SKIPPED, lengths::count));
    let roof = [
        read(&ROOF_HEIGHTS, lengths::metres).map_or(0.0, |span| span.most),
        read(&ROOF_STOREYS, lengths::count).map_or(0.0, |span| span.most * STOREY),
    ];
    let roof = roof[0].max(roof[1]);
    let bottom =
        raised.into_iter().chain(skipped.map(|span| span.times(STOREY))).reduce(Span::union);
    let (mut lowest, floor) = bottom.map_or((0.0, 0.0), |span| (span.least, span.most));

    let top = match (stated, storeys) {
        (Some(stated), _) => {
            let mut top = stated.most;
            // A top under the bottom may count from there, or else the bottom is wrong.
            if top <= floor {
                (lowest, top) = (0.0, floor + top);
            }
            top = top.max(storeys.map_or(0.0, |count| count * STOREY + roof));
            if top > stated.least {
                tally.note_of(Note::Disagreement, || feature.fault(&format!("up to {top:.1} m")));
            }
            Some(top)
        }
        (None, Some(count)) => {
            tally.note(Note::ByStoreys);
            // The count should include the storeys that are skipped, and often does not.
            let skipped = skipped.map(|span| span.least).filter(|&skipped| skipped < count);
            Some(floor + (count - skipped.unwrap_or(0.0)) * STOREY + roof)
        }
        (None, None) => {
            tally.note(Note::NoHeight);
            if tags.get(ABSOLUTE).is_some() {
                tally.note(Note::AboveSea);
            }
            assumed.map(|height| floor + height.max(roof))
        }
    };
    let bottoms = || tags.values(&BOTTOMS).chain(tags.values(&SKIPPED));
    let is_bare_roof = tags.solid() == Some(Solid::Roof) && bottoms().next().is_none();
    // What is drawn down to the ground reaches it, and so may a bottom that cannot be read.
    if tags.get(UPRIGHT).is_some() || bottoms().any(|(_, text)| lengths::metres(text).is_none()) {
        lowest = 0.0;
    } else if is_bare_roof && top.is_none_or(|top| top > ROOF_BOTTOM) {
        tally.note(Note::Roof);
        lowest = ROOF_BOTTOM;
    }
    (lowest, top)
}
