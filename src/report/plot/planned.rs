//! What a plot of a plan is about, and its title.

use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::options::Options;
use crate::model::schedule::Schedule;
use crate::model::site::Hindrance;
use crate::text::{counted, printable};

/// A flight with its schedule, or with the reason why it has none.
#[derive(Clone, Copy)]
pub(crate) struct Planned<'a> {
    pub flight: &'a Flight,
    /// The flight as it was given, if `flight` was routed from it.
    pub given: Option<&'a Flight>,
    pub options: &'a Options,
    pub outcome: Result<&'a Schedule, &'a PlanError>,
}

impl Planned<'_> {
    /// The answer in a few words.
    pub(super) fn verdict(&self) -> String {
        match self.outcome {
            Ok(s) => {
                format!("{:.3} m/s, {}, {:.1} m", s.speed, counted(s.turns, "turn"), s.distance)
            }
            Err(PlanError::OutOfReach { time, least_tether, .. }) => {
                format!("cannot be followed from {time:.1} s; it needs {least_tether} m")
            }
            Err(PlanError::TooFlat { time, .. }) => {
                format!("cannot be followed from {time:.1} s; it would hang too flat")
            }
            Err(PlanError::Blocked { time, hindrance, .. }) => {
                let what = match hindrance {
                    Hindrance::Obstacle(_) => "an obstacle",
                    Hindrance::Cloud => "the cloud",
                    Hindrance::Terrain => "the ground",
                    Hindrance::SteepGround => "steep ground",
                    Hindrance::UnknownGround => "unknown ground",
                };
                format!("blocked by {what} at {time:.1} s")
            }
            Err(error) => match error.time() {
                Some(time) => format!("cannot be followed from {time:.1} s by this robot"),
                None => "no schedule".into(),
            },
        }
    }

    /// What the legend calls the flight that was planned.
    pub(super) fn label(&self) -> &'static str {
        if self.given.is_some() { "as routed" } else { "drone" }
    }
}

/// `name` is that of the flight's file.
pub(super) fn title(name: &str, options: &Options, verdict: &str) -> String {
    let name: String = printable(name).chars().take(40).collect();
    format!("{name}, {} m tether: {verdict}", options.tether_length)
}
