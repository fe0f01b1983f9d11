//! The speeds at which the drone flies when it is left alone. No command of ours is ever faster.

use std::collections::HashMap;

use super::habits::Firmware;
use super::messages::MissionItem;
use super::situation::Speeds;
use crate::autopilot::commands::{Action, SpeedKind, describe};

/// The speeds of a mission that sets none, and those of a return to launch.
pub(super) fn defaults(firmware: Firmware, values: &HashMap<String, f64>) -> Option<[Speeds; 2]> {
    let get = |names: &[(&str, f64)]| {
        let found = names.iter().find_map(|&(name, unit)| Some(values.get(name)? * unit));
        found.filter(|&speed| speed > 0.0 && speed.is_finite())
    };
    match firmware {
        Firmware::ArduCopter => {
            let metric = |new, old| get(&[(new, 1.0), (old, 0.01)]);
            let level = metric("WP_SPD", "WPNAV_SPEED")?;
            let up = metric("WP_SPD_UP", "WPNAV_SPEED_UP")?;
            let down = metric("WP_SPD_DN", "WPNAV_SPEED_DN")?;
            let returning = metric("RTL_SPEED_MS", "RTL_SPEED").unwrap_or(level);
            Some([[level, up, down], [returning, up, down]])
        }
        Firmware::Px4 => {
            let renamed = |new, old| get(&[(new, 1.0), (old, 1.0)]);
            let up = renamed("MPC_Z_V_AUTO_UP", "MPC_Z_VEL_MAX_UP")?;
            let down = renamed("MPC_Z_V_AUTO_DN", "MPC_Z_VEL_MAX_DN")?;
            Some([[get(&[("MPC_XY_CRUISE", 1.0)])?, up, down]; 2])
        }
    }
}

/// For a mission that cannot be timed: speeds that are nowhere above its own.
pub(super) fn least(firmware: Firmware, items: &[MissionItem], defaults: Speeds) -> Speeds {
    let mut speeds = defaults;
    for item in items.iter().filter(|item| describe(item.command.into()).0 == Action::ChangeSpeed) {
        let [kind, speed, ..] = item.params;
        let kind = match firmware {
            Firmware::ArduCopter => SpeedKind::of(kind) as usize - 1,
            Firmware::Px4 => 0,
        };
        if speed > 0.0 {
            speeds[kind] = speeds[kind].min(speed);
        }
    }
    speeds
}
