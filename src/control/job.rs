//! One solve. The machine hands it out, so that whoever runs the machine can give it a thread.

use std::sync::Arc;

use super::course::{Course, Coverage};
use super::estimate::progress::{Progress, Sighting, Tolerances};
use super::path::DronePath;
use super::replan::{Planned, Refusal, Situation, possible_part, replan};
use crate::formats::site::grid::MapRules;
use crate::model::error::{Limit, PlanError};
use crate::model::flight::Flight;
use crate::model::options::{Ground, Objective, Options, Profile};
use crate::solver::cancel::Cancel;

pub(crate) struct Job {
    pub flight: Arc<Flight>,
    pub flight_start: i64,
    pub frame: String,
    pub options: Options,
    pub cancel: Cancel,
    /// Its present is by the clock. A watched drone's progress replaces that.
    pub situation: Situation,
    pub drone: Option<WatchedDrone>,
    /// Whether a refusal would change nothing, so that it needs no reason.
    pub optional: bool,
    /// By which the site was made of a map, if it was.
    pub map_rules: Option<MapRules>,
}

pub(crate) struct WatchedDrone {
    pub sighting: Sighting,
    /// `None` if the flight is new, so that the drone must first be found on it.
    pub progress: Option<Progress>,
}

/// A flight with its schedule.
pub(crate) struct Answer {
    pub flight: Arc<Flight>,
    pub flight_start: i64,
    pub frame: String,
    pub planned: Arc<Planned>,
    pub notes: Vec<String>,
}

/// What a job tells. There is a course if the drone is watched.
pub(crate) enum Finding {
    Planned(Arc<Answer>, Option<Box<Course>>),
    /// There is no schedule. `Refused` follows, once the advice in it is found.
    Failed(Option<Box<Course>>),
    Refused(String),
    /// An optional job found no schedule.
    NoImprovement,
    /// The machine has no more use for the job, and has ended it.
    Cancelled,
}

impl Job {
    /// Whether it takes less time than handing it to a thread would, and nothing urgent can be held
    /// up by the rare one that does not.
    pub fn is_quick(&self) -> bool {
        const FEW_VERTICES: usize = 1000;
        let Options { ground, max_accel, objective, site, .. } = &self.options;
        let is_linear = (*ground, *max_accel, *objective) == (Ground::Line, None, Objective::Speed);
        is_linear
            && site.is_none()
            && self.drone.is_none()
            && self.flight.vertices().len() <= FEW_VERTICES
    }

    /// Solves, and returns the last finding. One that comes before it goes to `tell`.
    pub fn run(self, tell: impl FnOnce(Finding)) -> Finding {
        let cancel = self.cancel.clone();
        let last = self.solve(|finding| {
            if !cancel.is_cancelled() {
                tell(finding);
            }
        });
        if cancel.is_cancelled() { Finding::Cancelled } else { last }
    }

    fn solve(self, tell: impl FnOnce(Finding)) -> Finding {
        let Self {
            flight,
            flight_start,
            frame,
            options,
            cancel,
            mut situation,
            drone,
            optional,
            map_rules,
        } = self;
        let course = drone.map(|WatchedDrone { sighting, progress }| {
            let find = || {
                Progress::new(
                    Arc::new(DronePath::new(&flight)),
                    &sighting,
                    &Tolerances::new(&options.rig()),
                )
            };
            let progress = progress.unwrap_or_else(find);
            situation.now = progress.pace().t;
            Course {
                flight: flight.clone(),
                flight_start: sighting.flight_start,
                progress,
                coverage: Coverage::Nothing,
            }
        });
        let planned = match replan(&flight, &options, &situation, &cancel) {
            Ok(planned) => Arc::new(planned),
            Err(_) if optional => return Finding::NoImprovement,
            Err(refusal) => {
                tell(Finding::Failed(course.map(|course| {
                    let coverage =
                        what_is_possible(&flight, &options, &situation, &refusal, &cancel);
                    Box::new(Course { coverage, ..course })
                })));
                return Finding::Refused(match (refusal.advised(), map_rules) {
                    (error @ PlanError::Blocked { .. }, Some(rules)) => {
                        format!("{error}; {}", rules.note())
                    }
                    (error, _) => error.to_string(),
                });
            }
        };
        let mut notes = Vec::new();
        if planned.borrowed > 0.0 {
            notes
                .push(format!("the first seconds may use {:.2} m of the margin", planned.borrowed));
        }
        if situation.now > flight.duration() + 1.0 {
            notes.push("by its stamps the flight is already over; check the clocks".into());
        }
        let course = course.map(|course| {
            Box::new(Course { coverage: Coverage::Whole(planned.clone()), ..course })
        });
        Finding::Planned(Arc::new(Answer { flight, flight_start, frame, planned, notes }), course)
    }
}

/// What the robot can do for a flight that is refused. If it is only too slow, the schedule that asks
/// the least of it still looks further ahead than an escort can.
fn what_is_possible(
    flight: &Flight,
    options: &Options,
    situation: &Situation,
    refusal: &Refusal,
    cancel: &Cancel,
) -> Coverage {
    let any_speed = Options {
        max_speed: None,
        objective: Objective::Speed,
        profile: Profile::Variable,
        ..options.clone()
    };
    if let PlanError::OverLimit { limit: Limit::Speed, .. } = refusal.0
        && let Ok(planned) = replan(flight, &any_speed, situation, cancel)
    {
        return Coverage::TooFast(Arc::new(planned));
    }
    let part = possible_part(flight, options, situation, refusal.time(), cancel);
    part.map_or(Coverage::Nothing, |(planned, end)| Coverage::Part(Arc::new(planned), end))
}
