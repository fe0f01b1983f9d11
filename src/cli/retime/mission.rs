//! Finds the speed commands with which the robot can follow a mission.
//!
//! [`retime`](crate::retime()) may give any leg any time. A mission is coarser: it has one speed
//! for each item, the autopilot ramps between them, and some legs obey no command. So the two take
//! turns. `retime` says how much more time each leg needs; the speeds are lowered until each item
//! takes that much longer as the autopilot flies it; and the new flight is retimed again, until it
//! needs nothing. Time that a leg cannot take goes to the last one before it that can, which lets
//! the robot get ahead.

use std::collections::BTreeMap;
use std::path::Path;

use crate::autopilot::slowing::{ItemSpeed, SpeedCaps};
use crate::cli::failure::Failure;
use crate::control::plan::from_setting_off;
use crate::formats::mission::{CappedMission, MissionFile};
use crate::model::error::PlanError;
use crate::model::flight::Flight;
use crate::model::options::{Objective, Options};
use crate::model::problem::Problem;
use crate::model::read_error::ReadError;
use crate::numeric::bisection::Bracket;
use crate::numeric::rounding::{nearest_working, round};
use crate::planning::advised;
use crate::planning::retime::{Legs, retime};
use crate::planning::solve::Planner;

/// The rounds that ask for just the time that lacks. Each later one asks for `EAGERNESS` times as
/// much as the one before, so that the search ends.
const PLAIN_ROUNDS: i32 = 4;
const EAGERNESS: f64 = 1.5;
const MAX_ROUNDS: i32 = 50;
/// Halvings in the search for an item's speed, which then has it to four digits.
const SPEED_HALVINGS: usize = 16;
/// Halvings in the search for how much of the last round was needed.
const EASING_HALVINGS: usize = 4;
/// A leg that lacks less than this share of the flight's duration lacks nothing.
const ROUNDING: f64 = 1e-12;

pub(in crate::cli) enum RetimeError {
    Unreadable(ReadError),
    /// No slowing would help.
    Unplanned(PlanError),
    /// Speed commands cannot do it: where, why, and what would.
    TooFast(String),
}

impl RetimeError {
    /// `file` is the mission's.
    pub fn failure(self, file: &Path) -> Failure {
        match self {
            Self::Unreadable(error) => Failure::in_file(file, error),
            Self::Unplanned(error) => Failure::unplanned(error),
            Self::TooFast(why) => {
                Failure::Refused(format!("speed commands cannot slow this mission enough: {why}"))
            }
        }
    }
}

impl From<ReadError> for RetimeError {
    fn from(error: ReadError) -> Self {
        Self::Unreadable(error)
    }
}

/// How long each stage is flown at each of its speeds, in seconds.
type Durations = BTreeMap<(usize, ItemSpeed), f64>;

/// The caps that let the robot follow, and the mission with them.
pub(in crate::cli) fn slow(
    mission: &MissionFile,
    options: &Options,
) -> Result<(SpeedCaps, CappedMission), RetimeError> {
    let options = &Options { objective: Objective::Speed, ..options.clone() };
    let search = Search { mission, options, own: mission.own_speeds() };
    let (mut caps, mut failed) = (SpeedCaps::new(), SpeedCaps::new());
    let mut draft = search.draft(&caps)?;
    let mut slower = advised::retime(&draft.flight, options, Legs::Whole, || {})
        .map_err(RetimeError::Unplanned)?;
    if slower == draft.flight {
        return Ok((caps, draft));
    }
    for round in 0..MAX_ROUNDS {
        if slower == draft.flight {
            return search.eased(&failed, caps, draft);
        }
        if round == PLAIN_ROUNDS {
            // Most missions are done by now. Go on only if there is an answer to find.
            search.crawl(&draft)?;
        }
        let eagerness = EAGERNESS.powi((round - PLAIN_ROUNDS).max(0));
        let targets = search.targets(&draft, &slower, &caps, eagerness);
        let lower = search.lowered(&caps, &targets)?;
        failed = std::mem::replace(&mut caps, lower);
        draft = search.draft(&caps)?;
        let problem =
            Problem::new(options).map_err(|error| RetimeError::Unplanned(error.into()))?;
        slower = retime(&Planner::default(), &draft.flight, &problem, Legs::Whole)
            .map_err(RetimeError::Unplanned)?;
    }
    let crawl = search.crawl(&draft)?;
    let draft = search.draft(&crawl)?;
    search.eased(&caps, crawl, draft)
}

struct Search<'a> {
    mission: &'a MissionFile,
    options: &'a Options,
    /// Each speed in the mission as it came.
    own: SpeedCaps,
}

impl Search<'_> {
    /// The mission with these caps, from when the drone sets off, as `plan_file` has it.
    fn draft(&self, caps: &SpeedCaps) -> Result<CappedMission, ReadError> {
        let mut draft = self.mission.draft(caps)?;
        draft.flight = from_setting_off(&draft.flight);
        draft.legs.drain(..draft.legs.len() - draft.flight.legs().count());
        Ok(draft)
    }

    fn solve(&self, flight: &Flight) -> Result<(), PlanError> {
        Planner::default().solve(&from_setting_off(flight), &Problem::new(self.options)?).map(drop)
    }

    fn speed(&self, caps: &SpeedCaps, item: ItemSpeed) -> f64 {
        caps.get(&item).or(self.own.get(&item)).copied().unwrap_or(0.0)
    }

    /// Every speed at its lowest. If the robot cannot follow that, it can follow nothing.
    fn crawl(&self, draft: &CappedMission) -> Result<SpeedCaps, RetimeError> {
        let speeds = draft.legs.iter().filter_map(|leg| leg.item_speed);
        let caps: SpeedCaps = speeds.map(|item| (item, self.mission.least(item))).collect();
        let crawl = self.draft(&caps)?;
        let Err(PlanError::OverLimit { time, .. }) = self.solve(&crawl.flight) else {
            return Ok(caps);
        };
        let works = |speed| {
            let draft = self.mission.draft_returning_at(&caps, speed);
            draft.is_ok_and(|draft| self.solve(&draft.flight).is_ok())
        };
        // In whole centimetres a second, as an older ArduPilot takes it.
        let whole = |speed: f64| (speed * 100.0).floor() / 100.0;
        let return_speed =
            nearest_working(whole(crawl.flight.peak_speed()), 0.8, f64::floor, works)
                .map(whole)
                .filter(|&speed| speed >= 0.2 && works(speed));
        let last = crawl.legs.len() - 1;
        let leg = match return_speed {
            Some(_) => last,
            None => crawl.flight.after(time).saturating_sub(1).min(last),
        };
        Err(RetimeError::TooFast(self.mission.why_not_slower(crawl.legs[leg], return_speed)))
    }

    /// How long the speeds that must be slower are to take, given the `slower` flight that works.
    fn targets(
        &self,
        draft: &CappedMission,
        slower: &Flight,
        caps: &SpeedCaps,
        eagerness: f64,
    ) -> Durations {
        let spans = |flight: &Flight| flight.legs().map(|(a, b)| b.t - a.t).collect::<Vec<_>>();
        let lacks = spans(slower).into_iter().zip(spans(&draft.flight)).map(|(needed, planned)| {
            if needed - planned > ROUNDING * slower.duration() { needed - planned } else { 0.0 }
        });
        let can_slow = |item: &ItemSpeed| self.speed(caps, *item) > self.mission.least(*item);

        // A lower cap does not cure an overshoot, unless the rest of the stage lacks time too.
        let (mut extra, mut passed_back) = (Durations::new(), 0.0);
        for (leg, lack) in draft.legs.iter().zip(lacks).rev() {
            passed_back += lack;
            let key = leg.item_speed.filter(can_slow).map(|item| (leg.stage, item));
            let key = key.filter(|key| !leg.overshoots || extra.contains_key(key));
            if let Some(key) = key
                && passed_back > 0.0
            {
                *extra.entry(key).or_default() += std::mem::take(&mut passed_back);
            }
        }
        let present = durations(draft);
        extra.into_iter().map(|(key, extra)| (key, present[&key] + extra * eagerness)).collect()
    }

    /// The highest caps under `caps` with which each target is met. All are bisected at once, since
    /// an item's time depends little on its neighbours.
    fn lowered(&self, caps: &SpeedCaps, targets: &Durations) -> Result<SpeedCaps, ReadError> {
        let bracket = |&(_, item): &(usize, ItemSpeed)| {
            (item, Bracket { good: self.mission.least(item), bad: self.speed(caps, item) })
        };
        let mut brackets: BTreeMap<ItemSpeed, Bracket> = targets.keys().map(bracket).collect();
        let mut trial = caps.clone();
        for _ in 0..SPEED_HALVINGS {
            trial.extend(
                brackets.iter().map(|(&item, ends)| (item, between(ends.good, ends.bad, 0.5))),
            );
            let taken = durations(&self.draft(&trial)?);
            let short = targets.iter().filter(|&(key, target)| taken.get(key) < Some(target));
            let too_fast: SpeedCaps = short.map(|(&(_, item), _)| (item, trial[&item])).collect();
            for (item, bracket) in &mut brackets {
                bracket.take(trial[item], !too_fast.contains_key(item));
            }
        }
        trial.extend(brackets.iter().map(|(&item, ends)| (item, ends.good)));
        Ok(trial)
    }

    /// The working caps, moved as far back towards the last that `failed` as still works.
    fn eased(
        &self,
        failed: &SpeedCaps,
        working: SpeedCaps,
        draft: CappedMission,
    ) -> Result<(SpeedCaps, CappedMission), RetimeError> {
        let (mut shares, mut best) = (Bracket { good: 0.0, bad: 1.0 }, (working.clone(), draft));
        for _ in 0..EASING_HALVINGS {
            let share = shares.middle();
            let ease = |(&item, &cap): (&ItemSpeed, &f64)| {
                (item, between(cap, self.speed(failed, item), share))
            };
            let caps: SpeedCaps = working.iter().map(ease).collect();
            let draft = self.draft(&caps)?;
            let works = self.solve(&draft.flight).is_ok();
            shares.take(share, works);
            if works {
                best = (caps, draft);
            }
        }
        Ok(best)
    }
}

/// A speed of four digits, `share` of the way from `low` to `high` in ratio.
fn between(low: f64, high: f64, share: f64) -> f64 {
    round(low * (high / low).powf(share), f64::floor).max(low)
}

fn durations(draft: &CappedMission) -> Durations {
    let mut durations = Durations::new();
    for (leg, (from, to)) in draft.legs.iter().zip(draft.flight.legs()) {
        if let Some(item) = leg.item_speed {
            *durations.entry((leg.stage, item)).or_default() += to.t - from.t;
        }
    }
    durations
}
