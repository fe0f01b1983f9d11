//! What the drone has on board, and the plan that comes of it. The plan is made again whenever the
//! items, a parameter or home changes.

use std::collections::HashMap;

use super::download::Download;
use super::fetch::Fetch;
use super::habits::{Firmware, Regime};
use super::messages::{MissionItem, Place};
use super::output::Output;
use super::own_speeds;
use super::plan::MissionPlan;
use super::situation::Speeds;
use crate::autopilot::commands::{Action, describe};
use crate::model::home::Home;

/// A home that moves by less than this many metres leaves the plan as it is.
const HOME_TOLERANCE: f64 = 0.2;

pub(super) struct MissionOnBoard {
    firmware: Firmware,
    pub download: Download,
    fetch: Fetch,
    items: Option<Vec<MissionItem>>,
    /// `None` if there is no mission, or it has not been read yet.
    plan: Option<Result<MissionPlan, String>>,
    /// The home from which the plan was made. `None` if it is out of date.
    planned_from: Option<Place>,
}

impl MissionOnBoard {
    pub fn new(firmware: Firmware) -> Self {
        let (download, fetch) = (Download::default(), Fetch::new(firmware));
        Self { firmware, download, fetch, items: None, plan: None, planned_from: None }
    }

    pub fn take_parameter(&mut self, name: &str, value: f32, is_whole: bool) {
        if self.fetch.take(name, value, is_whole) {
            self.planned_from = None;
        }
    }

    pub fn parameters(&self) -> Option<&HashMap<String, f64>> {
        self.fetch.values()
    }

    pub fn is_read(&self) -> bool {
        self.items.is_some() && self.parameters().is_some()
    }

    pub fn plan(&self) -> Option<&MissionPlan> {
        self.plan.as_ref()?.as_ref().ok()
    }

    pub fn fault(&self) -> Option<&String> {
        self.plan.as_ref()?.as_ref().err()
    }

    pub fn follow(&mut self, item: u16, is_armed: bool, now: f64) {
        if let Some(Ok(plan)) = &mut self.plan {
            plan.follow(item, is_armed, now);
        }
    }

    pub fn action(&self, item: Option<u16>) -> Option<Action> {
        let index = usize::from(item?.saturating_sub(self.firmware.first_item()));
        Some(describe(self.items.as_ref()?.get(index)?.command.into()).0)
    }

    pub fn own_speeds(&self, regime: Regime, item: Option<u16>) -> Option<Speeds> {
        let [defaults, returning] = own_speeds::defaults(self.firmware, self.parameters()?)?;
        if regime == Regime::Return || self.action(item) == Some(Action::Return) {
            return Some(returning);
        }
        let planned = self.plan().zip(item).and_then(|(plan, item)| plan.speeds(item, defaults));
        planned.or_else(|| Some(own_speeds::least(self.firmware, self.items.as_ref()?, defaults)))
    }

    pub fn read(&mut self, has_company: bool, now: f64, output: &mut Output) {
        self.fetch.step(now, &mut output.requests);
        let blocks_others = has_company && self.firmware == Firmware::Px4;
        let Some(mut items) = self.download.step(blocks_others, now, &mut output.requests) else {
            return;
        };
        items.retain(|item| item.number >= self.firmware.first_item());
        if self.items.as_ref() != Some(&items) {
            (self.items, self.plan, self.planned_from) = (Some(items), None, None);
        }
    }

    /// Returns whether it made the plan again.
    pub fn replan(&mut self, home: Place, origin: &Home) -> bool {
        let (Some(items), Some(parameters)) = (&self.items, self.fetch.values()) else {
            return false;
        };
        if self.planned_from.is_some_and(|before| is_near(before, home)) {
            return false;
        }
        let earlier = self.plan.take();
        if !items.is_empty() {
            let mut plan = MissionPlan::new(self.firmware, items, parameters, home, origin);
            if let (Ok(plan), Some(Ok(earlier))) = (&mut plan, &earlier) {
                plan.continue_from(earlier);
            }
            self.plan = Some(plan);
        }
        self.planned_from = Some(home);
        true
    }
}

fn is_near(a: Place, b: Place) -> bool {
    let apart = Home::new(a.degrees, 0.0).and_then(|home| home.local(b.degrees));
    apart.is_ok_and(|apart| apart.coords.push(a.altitude - b.altitude).norm() < HOME_TOLERANCE)
}
