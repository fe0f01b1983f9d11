//! Keeps the drone within the speed limit: by a lower speed where that works, and else by a hold.
//!
//! Only a mission and a return to launch are governed, and never their last descent. In any other
//! mode the pilot is flying, and is only told.

use super::habits::Regime;
use super::hold::{HoldCommands, REST_SPEED};
use super::limits::RecentLimits;
use super::messages::{Command, Phase, Request};
use super::pace::{LEAST_SPEED, SpeedCommands};
use super::situation::DroneSituation;
use super::steep_leg::SteepLeg;
use super::timer::Timer;

/// What a drone may be over its limit, in m/s. Its speed varies by this much in gusts.
const TOLERANCE: f64 = 0.3;
/// A drone that is told to slow down must begin within this many seconds, and lose this many m/s².
const SLOWING_LAG: f64 = 1.5;
const LEAST_SLOWING: f64 = 0.5;
/// A held drone goes on once the limit is this many times the least that it can fly with.
const RELEASE_FACTOR: f64 = 1.5;
/// The seconds for which a held drone must keep its height before the limit counts for a steep leg.
const SETTLING_TIME: f64 = 2.0;
/// A take-off is not held below this many metres, where the drone might touch down again.
const LEAST_HEIGHT: f64 = 1.0;
/// Seconds before the pilot is told again of a hold, and of flying too fast by hand.
const TEXT_PERIOD: f64 = 5.0;
const WARNING_PERIOD: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cause {
    NoRoom,
    NoLimit,
    TooFast,
    SteepLeg,
    UnknownSpeeds,
    Leaving,
}

impl Cause {
    /// Short enough for MAVLink's text, after "Tether: held, ".
    pub fn words(self) -> &'static str {
        match self {
            Self::NoRoom => "no room to fly on",
            Self::NoLimit => "no speed limit is arriving",
            Self::TooFast => "it did not slow to the limit",
            Self::SteepLeg => "no room for this climb or descent",
            Self::UnknownSpeeds => "the mission is not read yet",
            Self::Leaving => "its supervisor is stopping",
        }
    }
}

#[derive(Default)]
pub(super) struct Governor {
    pub hold: HoldCommands,
    pub pace: SpeedCommands,
    /// Why the drone is to be held.
    pub cause: Option<Cause>,
    pub holds: u32,
    /// Whether the pilot is flying it faster than the limit.
    pub warns: bool,
    /// Since it last rose or sank.
    climbed: Timer,
    pilots_mode: u32,
    /// Since when the drone has been over its limit, and its speed then.
    excess: Option<(Timer, f64)>,
    told: Timer,
}

impl Governor {
    /// A governor that `is_leaving` holds the drone, whatever the limit.
    pub fn step(
        &mut self,
        situation: &DroneSituation,
        limits: &RecentLimits,
        is_leaving: bool,
        requests: &mut Vec<Request>,
    ) {
        if !situation.is_armed {
            self.hold.forget();
            self.pace = SpeedCommands::default();
        }
        let (now, mode) = (situation.now, self.hold.pilots_mode(situation.mode));
        if std::mem::replace(&mut self.pilots_mode, mode) != mode {
            (self.cause, self.excess) = (None, None);
        }
        let regime = situation.firmware.regime(mode);
        let is_governed = situation.is_armed && regime != Regime::Other;

        let before = self.cause;
        // A drone that lands out of the mode that holds has been told to by its pilot, and the
        // heartbeat that says so is still to come. To end the hold now would cancel that landing.
        let is_in_hold_mode = situation.mode == situation.firmware.hold_mode();
        self.cause = if !is_governed || !is_in_hold_mode && is_at_the_ground(situation, regime) {
            None
        } else if is_leaving {
            Some(Cause::Leaving)
        } else {
            self.cause_to_hold(situation, limits)
        };
        let mut commands = Vec::new();
        if self.cause.is_some() {
            self.hold.stop(situation, &mut commands);
        } else {
            let is_aloft = situation.phase != Phase::OnGround && !is_landing(situation, regime);
            self.fly_on(situation, is_governed && is_aloft, limits.steady(now), &mut commands);
        }
        requests.extend(commands.into_iter().map(Request::Command));

        self.holds += u32::from(before.is_none() && self.cause.is_some());
        if situation.velocity.z.abs() > TOLERANCE {
            self.climbed = Timer::started(now);
        }
        let limit = limits.latest(now).unwrap_or(0.0);
        self.warns = situation.is_armed
            && !is_governed
            && !is_at_the_ground(situation, regime)
            && situation.speed() > (limit + TOLERANCE).max(REST_SPEED);
        requests.extend(self.text(before, is_governed, limit, now).map(Request::Text));
    }

    fn cause_to_hold(
        &mut self,
        situation: &DroneSituation,
        limits: &RecentLimits,
    ) -> Option<Cause> {
        let (now, speed) = (situation.now, situation.speed());
        let Some(limit) = limits.latest(now) else { return Some(Cause::NoLimit) };
        if limit < LEAST_SPEED {
            return Some(Cause::NoRoom);
        }
        let steep_leg = SteepLeg::of(situation);
        if let Some(cause) = self.cause {
            self.excess = None;
            let steady = limits.steady(now);
            // While it sinks back to where it was told to hold, the limit is for the way down.
            let onwards = if self.climbed.age(now) < SETTLING_TIME { 0.0 } else { steady };
            return if steep_leg.is_some_and(|leg| !leg.is_allowed(onwards, limits.slack(now))) {
                Some(Cause::SteepLeg)
            } else if steady < RELEASE_FACTOR * LEAST_SPEED || speed > REST_SPEED {
                Some(cause)
            } else {
                // Going on resets the speed, and then the mission's own must be sent.
                situation.own_speeds.is_none().then_some(Cause::UnknownSpeeds)
            };
        }
        if speed <= limit + TOLERANCE {
            self.excess = None;
            return None;
        }
        if let Some(leg) = steep_leg {
            return (!leg.is_allowed(limit, limits.slack(now))).then_some(Cause::SteepLeg);
        }
        let (since, first_speed) = *self.excess.get_or_insert_with(|| {
            self.pace.renew();
            (Timer::started(now), speed)
        });
        let slowed = first_speed - LEAST_SLOWING * (since.age(now) - SLOWING_LAG).max(0.0);
        (speed > slowed + REST_SPEED).then_some(Cause::TooFast)
    }

    fn fly_on(
        &mut self,
        situation: &DroneSituation,
        is_paced: bool,
        limit: f64,
        commands: &mut Vec<Command>,
    ) {
        let own = if is_paced && situation.is_heard { situation.own_speeds } else { None };
        if let Some(own) = own {
            self.pace.choose(limit, own, situation);
        }
        if self.hold.release(situation, self.pace.cap().is_some(), commands) {
            self.pace.renew();
        }
        if let Some(own) = own {
            self.pace.step(own, situation, commands);
        }
    }

    fn text(
        &mut self,
        before: Option<Cause>,
        is_governed: bool,
        limit: f64,
        now: f64,
    ) -> Option<String> {
        // A new hold is told at once. A cause that wavers must not flood the pilot's screen.
        if self.cause != before && (before.is_none() || self.told.age(now) > WARNING_PERIOD) {
            self.told = Timer::default();
        }
        let text = match self.cause {
            Some(cause) => format!("Tether: held, {}", cause.words()),
            None if self.warns && limit < LEAST_SPEED => "Tether: STOP, no room to fly on".into(),
            None if self.warns => format!("Tether: slow down to {limit:.1} m/s"),
            None if before.is_some() && is_governed => return Some("Tether: flying on".into()),
            None => return None,
        };
        let period = if self.warns { WARNING_PERIOD } else { TEXT_PERIOD };
        self.told.every(period, now).then_some(text)
    }
}

/// Whether it is on the ground, just leaving it, or coming straight down to it.
fn is_at_the_ground(situation: &DroneSituation, regime: Regime) -> bool {
    let is_lifting_off = situation.phase == Phase::TakingOff && situation.height < LEAST_HEIGHT;
    situation.phase == Phase::OnGround || is_lifting_off || is_landing(situation, regime)
}

/// The autopilot's own word comes late in a return, which descends for a while before it lands.
fn is_landing(situation: &DroneSituation, regime: Regime) -> bool {
    let velocity = situation.velocity;
    let is_to_land = regime == Regime::Return || regime == Regime::Mission && situation.item_lands;
    let goal_is_below = situation.to_goal.is_none_or(|way| way.xy().norm() < LEAST_HEIGHT - way.z);
    let comes_down = velocity.z < -LEAST_SPEED && velocity.xy().norm() < REST_SPEED;
    situation.phase == Phase::Landing || is_to_land && comes_down && goal_is_below
}
