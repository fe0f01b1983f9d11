//! One solve. The machine hands it out, so that whoever runs the machine can give it a thread.

use std::sync::Arc;

use super::replan::{Planned, Situation, replan};
use crate::model::flight::Flight;
use crate::model::options::Options;

pub(crate) struct Job {
    pub flight: Arc<Flight>,
    pub flight_start: i64,
    pub frame: String,
    pub options: Options,
    pub situation: Situation,
}

/// A flight with its schedule.
pub(crate) struct Answer {
    pub flight: Arc<Flight>,
    pub flight_start: i64,
    pub frame: String,
    pub planned: Planned,
    pub notes: Vec<String>,
}

/// What a job tells. The last is always `Planned` or `Refused`.
pub(crate) enum Finding {
    Planned(Arc<Answer>),
    /// There is no schedule. The reason follows, once the advice in it is found.
    Failed,
    Refused(String),
}

impl Job {
    /// Solves, and returns the last finding. One that comes before it goes to `tell`.
    pub fn run(self, tell: impl FnOnce(Finding)) -> Finding {
        let planned = match replan(&self.flight, &self.options, &self.situation) {
            Ok(planned) => planned,
            Err(refusal) => {
                tell(Finding::Failed);
                return Finding::Refused(refusal.advised().to_string());
            }
        };
        let mut notes = Vec::new();
        if planned.borrowed > 0.0 {
            notes
                .push(format!("the first seconds may use {:.2} m of the margin", planned.borrowed));
        }
        if self.situation.now > self.flight.duration() + 1.0 {
            notes.push("by its stamps the flight is already over; check the clocks".into());
        }
        let Self { flight, flight_start, frame, .. } = self;
        Finding::Planned(Arc::new(Answer { flight, flight_start, frame, planned, notes }))
    }
}
