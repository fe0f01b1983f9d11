//! A crew's mission file, written again with the speed commands that [`Slowing`] asks for.
//!
//! The new text is read and flown like any other, so a [`CappedMission`]'s flight is what that file gives.

use super::edits::for_speeds;
use super::{plan_file, setup, waypoint_file};
use crate::autopilot::commands::Mission;
use crate::autopilot::slowing::{DraftLeg, ItemSpeed, Slowing, SpeedCaps};
use crate::formats::hints::Hints;
use crate::model::flight::Flight;
use crate::model::read_error::ReadError;

/// A mission with some caps applied.
pub(crate) struct CappedMission {
    pub text: String,
    pub flight: Flight,
    /// One for each leg of the flight.
    pub legs: Vec<DraftLeg>,
    /// How many commands were added.
    pub added: usize,
}

pub(crate) struct MissionFile {
    text: String,
    slowing: Slowing,
    /// How a draft is read.
    hints: Hints,
}

pub(super) fn is_waypoint_file(text: &str) -> bool {
    !text.trim_start().starts_with('{') && text.lines().any(waypoint_file::is_header)
}

pub(super) fn parse(text: &str) -> Result<Mission, ReadError> {
    if is_waypoint_file(text) { waypoint_file::parse(text) } else { plan_file::parse(text) }
}

impl MissionFile {
    /// Whether a text is a `.plan` or a waypoint file.
    pub fn is_one(text: &str) -> bool {
        is_waypoint_file(text) || plan_file::is_plan(text)
    }

    pub fn new(text: String, hints: &Hints) -> Result<Self, ReadError> {
        Self::with_places(text, hints, [])
    }

    /// The same, with other names in messages for its items.
    pub(super) fn with_places(
        text: String,
        hints: &Hints,
        places: impl IntoIterator<Item = String>,
    ) -> Result<Self, ReadError> {
        let mut mission = parse(&text)?;
        for (item, place) in mission.items.iter_mut().zip(places) {
            item.place = place;
        }
        let slowing = Slowing::new(mission, setup::read(hints)?)?;
        let hints = Hints { uav_speed: slowing.uav_speed(), ..hints.clone() };
        Ok(Self { text, slowing, hints })
    }

    /// The hints with which a draft must be read.
    pub fn hints(&self) -> &Hints {
        &self.hints
    }

    pub fn draft(&self, caps: &SpeedCaps) -> Result<CappedMission, ReadError> {
        self.write_and_fly(caps, None)
    }

    /// The draft as it would be flown if the drone returned to launch at `speed`.
    pub fn draft_returning_at(
        &self,
        caps: &SpeedCaps,
        speed: f64,
    ) -> Result<CappedMission, ReadError> {
        self.write_and_fly(caps, Some(speed))
    }

    fn write_and_fly(
        &self,
        caps: &SpeedCaps,
        return_speed: Option<f64>,
    ) -> Result<CappedMission, ReadError> {
        let commands = self.slowing.commands(caps);
        let edits = for_speeds(self.slowing.items(), &commands);
        let text = if is_waypoint_file(&self.text) {
            waypoint_file::rewrite(&self.text, &edits)
        } else {
            plan_file::rewrite(&self.text, &edits)?
        };
        let flight = self.slowing.fly(&parse(&text)?, return_speed)?;
        let legs = self.slowing.legs(&flight, caps);
        Ok(CappedMission { text, flight, legs, added: commands.len() })
    }

    /// See [`Slowing::least`].
    pub fn least(&self, item_speed: ItemSpeed) -> f64 {
        self.slowing.least(item_speed)
    }

    /// See [`Slowing::own_speeds`].
    pub fn own_speeds(&self) -> SpeedCaps {
        self.slowing.own_speeds()
    }

    /// See [`Slowing::why_not_slower`].
    pub fn why_not_slower(&self, leg: DraftLeg, return_speed: Option<f64>) -> String {
        self.slowing.why_not_slower(leg, return_speed)
    }

    /// See [`Slowing::cautions`].
    pub fn cautions(&self, caps: &SpeedCaps) -> Vec<String> {
        self.slowing.cautions(caps)
    }
}
