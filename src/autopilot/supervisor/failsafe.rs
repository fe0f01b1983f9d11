//! Whether the autopilot would stop the drone by itself if this node or its link died.
//!
//! The sources are ArduCopter's `events.cpp` and PX4's `Commander.cpp`.

use std::collections::HashMap;

use super::habits::Firmware;

/// The longest wait for a heartbeat, in seconds. The drone flies on for all of it.
const LONGEST_TIMEOUT: f64 = 1.0;
/// The bit of `FS_OPTIONS` that lets a mission go on without a ground station.
const CONTINUE_IN_AUTO: u32 = 1 << 1;

/// What is wrong, and its cure. We speak as `own_system`, and `stations` are the others that do so
/// as ground stations.
pub(super) fn fault(
    firmware: Firmware,
    values: &HashMap<String, f64>,
    own_system: u8,
    stations: &[u8],
) -> Option<String> {
    let check = |name: &str, is_right: &dyn Fn(f64) -> bool, cure: &str| match values.get(name) {
        Some(&value) if is_right(value) => None,
        Some(value) => Some(format!("{name} is {value}; {cure}")),
        None => Some(format!("the autopilot has no {name}; update its firmware")),
    };
    let timeout = |name| check(name, &|seconds| seconds <= LONGEST_TIMEOUT, "set it to 1");
    match firmware {
        Firmware::ArduCopter => {
            let id =
                if values.contains_key("SYSID_MYGCS") { "SYSID_MYGCS" } else { "MAV_GCS_SYSID" };
            let is_shared = stations.contains(&own_system);
            // 5 lands on the spot, and 7 brakes.
            check("FS_GCS_ENABLE", &|action| action == 5.0 || action == 7.0, "set it to 7")
                .or_else(|| timeout("FS_GCS_TIMEOUT"))
                .or_else(|| {
                    let stops = |bits| bits as u32 & CONTINUE_IN_AUTO == 0;
                    check("FS_OPTIONS", &stops, "clear its bit 1")
                })
                .or_else(|| {
                    let is_ours = |system| system == f64::from(own_system);
                    check(id, &is_ours, "set `source_system` to the same")
                })
                .or_else(|| {
                    is_shared.then(|| {
                        format!("a ground station is system {own_system} too; give it another id")
                    })
                })
        }
        // 1 holds, and 3 lands on the spot.
        Firmware::Px4 => check(
            "NAV_DLL_ACT",
            &|action| action == 1.0 || action == 3.0,
            "set it to 1",
        )
        .or_else(|| timeout("COM_DL_LOSS_T"))
        .or_else(|| {
            let station = stations.first()?;
            Some(format!(
                "PX4 takes the heartbeats of ground station {station} for ours; turn them off"
            ))
        }),
    }
}
