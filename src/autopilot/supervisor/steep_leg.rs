//! PX4 has no command for its climb rate, so a steep leg is flown at full speed or not at all.
//!
//! Stopping and starting is no way to slow it: let go and held again at once, it still rises by four
//! metres. So it is flown only where that is safe whatever the limit then does.

use super::habits::Firmware;
use super::pace::STEEP;
use super::situation::DroneSituation;

/// The lag in seconds and the braking in m/s² with which a hold stops it.
const HOLD_LAG: f64 = 1.0;
const HOLD_BRAKING: f64 = 2.0;
/// The metres of tether that must be left over at the leg's end, for the drone's straying.
const SPARE_TETHER: f64 = 1.0;

#[derive(Clone, Copy)]
pub(super) struct SteepLeg {
    /// The limit that covers the drone's own rate, or whose stopping distance covers the whole leg.
    limit: f64,
    /// The most tether that the rest of the leg can take.
    tether: f64,
}

impl SteepLeg {
    /// `None` if the drone's leg can be slowed.
    pub fn of(situation: &DroneSituation) -> Option<Self> {
        if situation.firmware != Firmware::Px4 {
            return None;
        }
        let way = situation.to_goal?;
        if way.xy().norm() >= STEEP * way.norm() {
            return None;
        }
        let rate = situation.own_speeds?[if way.z > 0.0 { 1 } else { 2 }];
        let lagging = HOLD_BRAKING * HOLD_LAG;
        let covering = (lagging.powi(2) + 2.0 * HOLD_BRAKING * way.norm()).sqrt() - lagging;
        Some(Self { limit: rate.min(covering), tether: way.xy().norm().hypot(way.z.max(0.0)) })
    }

    /// A low limit may only be setting the pace for a slow robot, and would then never rise. The
    /// tether's slack tells that from a lack of room.
    pub fn is_allowed(self, limit: f64, slack: Option<f64>) -> bool {
        limit >= self.limit || slack.is_some_and(|slack| slack >= self.tether + SPARE_TETHER)
    }
}
