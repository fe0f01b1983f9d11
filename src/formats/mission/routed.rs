//! A crew's mission file, written again with the waypoints that [`Changes`] ask for.
//!
//! Each version is read and flown like any other file. Its items keep the names that they have in the crew's own, so
//! that a message points to a place that the crew can find.

use super::drafts::{MissionFile, is_waypoint_file, parse};
use super::edits::{Addition, for_changes};
use super::{plan_file, setup, waypoint_file};
use crate::autopilot::commands::Item;
use crate::autopilot::detours::Changes;
use crate::autopilot::itinerary::Itinerary;
use crate::formats::found::OverGround;
use crate::formats::hints::Hints;
use crate::formats::reading::Reading;
use crate::model::read_error::ReadError;

const SCAN: &str =
    "this scan's waypoints have changed, and QGroundControl undoes that if the scan is edited";

pub(crate) struct RoutedFile {
    pub text: String,
    pub itinerary: Itinerary,
    /// How it is read.
    pub hints: Hints,
    /// How many waypoints have been added to the crew's file.
    pub added: usize,
    /// What the crew should know of the changes.
    pub cautions: Vec<String>,
}

impl RoutedFile {
    /// The text of a `.plan` or a waypoint file that was read with its ground awaited, and is not yet settled.
    pub fn text_of(reading: &Reading) -> Option<String> {
        match &reading.over_ground {
            Some(OverGround::Mission(text, _)) if MissionFile::is_one(text) => {
                Some(text.to_string())
            }
            _ => None,
        }
    }

    /// The crew's own file.
    pub fn new(text: String, hints: &Hints) -> Result<Self, ReadError> {
        let itinerary = Itinerary::new(parse(&text)?, setup::read(hints)?)?;
        Ok(Self { text, itinerary, hints: hints.clone(), added: 0, cautions: Vec::new() })
    }

    /// The same mission, to be slowed.
    pub fn for_slowing(&self) -> Result<MissionFile, ReadError> {
        let places = self.itinerary.items().iter().map(|item| item.place.clone());
        MissionFile::with_places(self.text.clone(), &self.hints, places)
    }

    pub fn with(&self, changes: Changes) -> Result<Self, ReadError> {
        let items = self.itinerary.items();
        let edits = for_changes(items, &changes);
        let text = if changes.before.is_empty() && changes.moved.is_empty() {
            self.text.clone()
        } else if is_waypoint_file(&self.text) {
            waypoint_file::rewrite(&self.text, &edits)
        } else {
            plan_file::rewrite(&self.text, &edits)?
        };
        let mut mission = parse(&text)?;
        let places = items.iter().zip(&edits).flat_map(|(Item { place, .. }, edit)| {
            let added = edit.added.iter().map(move |_| format!("a waypoint added before {place}"));
            added.chain([place.clone()])
        });
        for (item, place) in mission.items.iter_mut().zip(places) {
            item.place = place;
        }

        let mut cautions = [&self.cautions[..], &changes.cautions].concat();
        let within =
            changes.before.keys().filter(|&&index| !plan_file::opens_a_scan(&items[index]));
        let in_a_scan = within.chain(changes.moved.keys()).find(|&&index| items[index].is_nested);
        if let Some(&index) = in_a_scan
            && !cautions.iter().any(|it| it.ends_with(SCAN))
        {
            cautions.push(format!("{}: {SCAN}", items[index].place));
        }
        let additions = edits.iter().flat_map(|edit| &edit.added);
        let added = additions.filter(|item| matches!(item.what, Addition::Waypoint(_))).count();
        Ok(Self {
            text,
            itinerary: Itinerary::new(mission, setup::read(&self.hints)?)?,
            hints: self.hints.clone(),
            added: self.added + added,
            cautions,
        })
    }
}
