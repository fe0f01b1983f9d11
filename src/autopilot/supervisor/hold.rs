//! Stops the drone and lets it go again, and undoes nothing but what it did itself.
//!
//! ArduCopter's pause stops soonest and keeps the mode, but works only on a leg of a mission.
//! Everywhere else, and where the pause is not seen to work, the mode is changed to one that holds.
//!
//! A pause or a mode is ours if it appears soon after we asked for it. Any other change is the
//! pilot's, and then we owe the drone nothing. If a request of ours arrives late and replaces the
//! pilot's new mode, that mode is the one that we owe.

use super::habits::{Firmware, Regime};
use super::messages::{Command, PAUSE_CONTINUE, Phase, REPOSITION, SET_MODE};
use super::order::LATE_TIME;
use super::situation::DroneSituation;
use super::timer::Timer;

/// Seconds between two tries to stop the drone, and between two to let it go.
const HOLD_PERIOD: f64 = 0.1;
const RELEASE_PERIOD: f64 = 0.3;
/// The seconds in which a pause must be reported.
const PAUSE_TIMEOUT: f64 = 0.5;
/// A paused drone must then slow down, after this many seconds, by this many m/s².
const BRAKING_LAG: f64 = 1.0;
const LEAST_BRAKING: f64 = 1.0;
/// A drone that is slower than this, in m/s, is at rest. One that hovers in gusts is not still.
pub(super) const REST_SPEED: f64 = 0.5;

/// One try to stop the drone with a pause.
#[derive(Clone, Copy)]
struct Attempt {
    began: Timer,
    speed: f64,
    has_failed: bool,
}

#[derive(Default)]
pub(super) struct HoldCommands {
    mode: Option<u32>,
    /// The mode that we took the drone out of, and must give back.
    owed_mode: Option<u32>,
    asked_to_hold: Timer,
    asked_to_restore: Option<(u32, Timer)>,
    is_paused: bool,
    owns_pause: bool,
    asked_to_pause: Timer,
    attempt: Option<Attempt>,
    /// When we first tried to end the present pause.
    unpausing: Option<Timer>,
    sent: Timer,
}

impl HoldCommands {
    /// The mode that the pilot chose, if the autopilot is in `mode`.
    pub fn pilots_mode(&self, mode: u32) -> u32 {
        self.owed_mode.unwrap_or(mode)
    }

    /// Whether the drone is stopped, or stopping, by our doing.
    pub fn is_ours(&self) -> bool {
        self.owed_mode.is_some() || self.owns_pause
    }

    pub fn see_mode(&mut self, firmware: Firmware, mode: u32, now: f64) {
        let Some(before) = self.mode.replace(mode).filter(|&before| before != mode) else { return };
        let hold_mode = firmware.hold_mode();
        let is_our_hold = mode == hold_mode && self.asked_to_hold.age(now) < LATE_TIME;
        let is_late_restore = self.owed_mode.is_none()
            && before != hold_mode
            && self
                .asked_to_restore
                .is_some_and(|(asked, at)| asked == mode && at.age(now) < LATE_TIME);
        self.owed_mode = (is_our_hold || is_late_restore).then_some(before);
        (self.owns_pause, self.attempt, self.sent) = (false, None, Timer::default());
    }

    pub fn see_pause(&mut self, is_paused: bool, now: f64) {
        if std::mem::replace(&mut self.is_paused, is_paused) == is_paused {
            return;
        }
        self.owns_pause = is_paused && self.asked_to_pause.age(now) < LATE_TIME;
        self.unpausing = None;
        if !is_paused {
            self.attempt = None;
        }
    }

    /// Takes the autopilot's answer to a command of ours.
    pub fn take_answer(&mut self, command: u16, accepted: bool) {
        if let Some(attempt) = &mut self.attempt
            && command == PAUSE_CONTINUE
            && !accepted
        {
            (attempt.has_failed, self.sent) = (true, Timer::default());
        }
    }

    /// Takes its answer to another station. A pilot who asks for the hold that the drone is in
    /// already changes nothing that could be seen, but the hold is the pilot's from then on.
    pub fn overhear_answer(&mut self, command: u16, accepted: bool) {
        if accepted && [SET_MODE, REPOSITION, PAUSE_CONTINUE].contains(&command) {
            (self.owed_mode, self.owns_pause) = (None, false);
        }
    }

    /// Forgets all that is owed, since the flight is over.
    pub fn forget(&mut self) {
        *self = Self { mode: self.mode, is_paused: self.is_paused, ..Self::default() };
    }

    pub fn stop(&mut self, situation: &DroneSituation, commands: &mut Vec<Command>) {
        let DroneSituation { now, firmware, mode, .. } = *situation;
        // A change of mode would end the pilot's own pause for good.
        let is_pilots_pause =
            self.is_paused && !self.owns_pause && firmware.regime(mode) == Regime::Mission;
        if mode == firmware.hold_mode() || is_pilots_pause && situation.phase == Phase::Flying {
            return;
        }
        let can_pause = firmware == Firmware::ArduCopter
            && firmware.regime(mode) == Regime::Mission
            && situation.is_paused.is_some()
            && situation.phase == Phase::Flying;
        // With no word from the drone, a change of mode might undo the pilot's. A pause cannot.
        let is_blind = !situation.is_heard;
        if can_pause && (is_blind || self.pause_serves(situation)) {
            if !self.is_paused && self.sent.every(HOLD_PERIOD, now) {
                self.asked_to_pause = Timer::started(now);
                commands.push(Command::Pause);
            }
        } else if !is_blind && self.sent.every(HOLD_PERIOD, now) {
            self.asked_to_hold = Timer::started(now);
            commands.push(Command::Mode(firmware.mode_numbers(firmware.hold_mode())));
        }
    }

    /// Whether the pause is working, or still may.
    fn pause_serves(&mut self, situation: &DroneSituation) -> bool {
        let (now, speed) = (situation.now, situation.speed());
        let fresh = Attempt { began: Timer::started(now), speed, has_failed: false };
        let attempt = self.attempt.get_or_insert(fresh);
        let age = attempt.began.age(now);
        if age < BRAKING_LAG {
            attempt.speed = attempt.speed.max(speed);
        }
        let expected = (attempt.speed - LEAST_BRAKING * (age - BRAKING_LAG)).max(0.0);
        attempt.has_failed |=
            speed > expected + REST_SPEED || !self.is_paused && age > PAUSE_TIMEOUT;
        !attempt.has_failed
    }

    /// Returns whether it sent anything, in which case the speeds must follow. A drone that is to go
    /// on `slowly` has its leg laid out again, for it would surge to its old speed otherwise.
    pub fn release(
        &mut self,
        situation: &DroneSituation,
        slowly: bool,
        commands: &mut Vec<Command>,
    ) -> bool {
        let now = situation.now;
        self.attempt = None;
        if !self.is_ours() || !situation.is_heard || !self.sent.every(RELEASE_PERIOD, now) {
            return false;
        }
        if let Some(mode) = self.owed_mode {
            self.asked_to_restore = Some((mode, Timer::started(now)));
            commands.push(Command::Mode(situation.firmware.mode_numbers(mode)));
            return true;
        }
        let tried_for = self.unpausing.get_or_insert(Timer::started(now)).age(now);
        let can_restart = situation.phase == Phase::Flying && situation.speed() < REST_SPEED;
        commands.push(match situation.item {
            Some(item) if slowly && can_restart && tried_for < LATE_TIME => Command::Item(item),
            _ => Command::Continue,
        });
        true
    }
}
