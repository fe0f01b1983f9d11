//! Slows the drone with speed commands, and gives it its own speeds back.
//!
//! ArduCopter finishes one change of speed before it begins the next, and hears none in the last
//! seconds of a leg. So the cap moves seldom: it falls at once and a little too far, and it rises
//! only by a clear step, and only where there is still room to take that back. A cap that is kept
//! through a corner is the next leg's speed from its start.

use super::habits::Firmware;
use super::messages::Command;
use super::situation::{DroneSituation, Speeds};
use super::timer::Timer;
use crate::autopilot::commands::SpeedKind;

/// ArduCopter ignores a lower speed than this, in m/s, and PX4 wanders more than it flies.
pub(super) const LEAST_SPEED: f64 = 0.2;
/// A leg is steep if less than this share of its length is level.
pub(super) const STEEP: f64 = 0.5;
/// A cap is this share of the limit, and rises only by more than the rest.
const SHARE: f64 = 0.9;
/// ArduCopter ignores a lower speed from about this many seconds before a waypoint.
const DEAF_TIME: f64 = 5.0;
/// A level speed cannot be seen on a climb, nor a climb rate on the level. So new speeds are sent
/// this often and this many seconds apart, and a cap is then repeated for as long as it lasts.
const REPEATS: u32 = 6;
const REPEAT_PERIOD: f64 = 0.2;
const REFRESH_PERIOD: f64 = 1.0;

#[derive(Default)]
pub(super) struct SpeedCommands {
    cap: Option<f64>,
    /// The mode and the item of the last step. A change of either may reset the autopilot's speeds.
    leg: (u32, Option<u16>),
    repeats_left: u32,
    sent: Timer,
}

/// The speeds that keep the drone within `limit` on its way to its goal.
fn cap_for(limit: f64, situation: &DroneSituation) -> f64 {
    let Some(way) = situation.to_goal.and_then(|way| way.try_normalize(LEAST_SPEED)) else {
        return limit;
    };
    match situation.firmware {
        Firmware::ArduCopter => limit * way.xy().norm().max(way.z.abs()),
        // Its one speed is the level one. It has no effect on a steep leg.
        Firmware::Px4 => limit * way.xy().norm().max(STEEP),
    }
}

impl SpeedCommands {
    pub fn cap(&self) -> Option<f64> {
        self.cap
    }

    /// Has the speeds sent again, since the autopilot has lost them or is about to.
    pub fn renew(&mut self) {
        (self.repeats_left, self.sent) = (REPEATS, Timer::default());
    }

    /// Sets the cap for a limit that has lasted.
    pub fn choose(&mut self, limit: f64, own: Speeds, situation: &DroneSituation) {
        // The speed that the drone would have on this leg, or else the most that it could.
        let way = situation.to_goal.and_then(|way| way.try_normalize(LEAST_SPEED));
        let unhindered = way.map_or(own[0], |way| {
            (own[0] / way.xy().norm()).min(own[if way.z > 0.0 { 1 } else { 2 }] / way.z.abs())
        });
        let climb_is_too_fast = way.is_none() && situation.velocity.z.abs() > limit;
        let most = cap_for(limit, situation);
        let wanted = (SHARE * most).max(LEAST_SPEED);
        let cap = match self.cap {
            _ if limit >= unhindered.max(own[0]) && !climb_is_too_fast => None,
            Some(cap) if cap <= most => {
                let room = match (situation.firmware, situation.to_goal) {
                    (Firmware::ArduCopter, Some(way)) => way.norm() / DEAF_TIME,
                    _ => f64::INFINITY,
                };
                let raised = wanted.min(room);
                Some(if SHARE * raised > cap { raised } else { cap })
            }
            _ => Some(wanted),
        };
        if cap != self.cap {
            self.cap = cap;
            self.renew();
        }
    }

    pub fn step(&mut self, own: Speeds, situation: &DroneSituation, commands: &mut Vec<Command>) {
        let leg = (situation.mode, situation.item);
        // Our last command may also have come after the new leg's own, and replaced it.
        let is_involved = self.cap.is_some() || self.sent.age(situation.now) < REFRESH_PERIOD;
        if std::mem::replace(&mut self.leg, leg) != leg && is_involved {
            self.renew();
        }
        let period = match (self.repeats_left, self.cap) {
            (1.., _) => REPEAT_PERIOD,
            (0, Some(_)) => REFRESH_PERIOD,
            (0, None) => return,
        };
        if !self.sent.every(period, situation.now) {
            return;
        }
        self.repeats_left = self.repeats_left.saturating_sub(1);
        // PX4 takes a speed of any kind for the level one.
        let kinds = if situation.firmware == Firmware::Px4 { 1 } else { SpeedKind::ALL.len() };
        for (kind, own) in SpeedKind::ALL.into_iter().zip(own).take(kinds) {
            commands.push(Command::Speed(kind, self.cap.map_or(own, |cap| cap.min(own))));
        }
    }
}
