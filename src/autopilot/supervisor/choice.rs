//! Which of the systems on the link is our drone.
//!
//! A command to the wrong vehicle is worse than none. So without `system_id` the link is listened
//! to for a while first, and a drone is taken only if it is the only one. The choice never moves to
//! another drone by itself.

use std::collections::BTreeMap;

use super::habits::Firmware;
use super::messages::{Address, Heartbeat};
use super::timer::Timer;

/// In this many seconds every vehicle sends three heartbeats.
const LISTENING_TIME: f64 = 3.0;
/// A system that is silent for this many seconds has left the link.
const MEMORY: f64 = 10.0;
/// `MAV_AUTOPILOT_INVALID`, which is in the heartbeat of all that is no autopilot.
const NO_AUTOPILOT: u8 = 8;
/// `MAV_TYPE_GCS`.
const GROUND_STATION: u8 = 6;

struct Vehicle {
    address: Address,
    firmware: Option<Firmware>,
    heard: Timer,
}

pub(super) struct Choice {
    wanted: Option<u8>,
    vehicles: BTreeMap<u8, Vehicle>,
    stations: BTreeMap<u8, Timer>,
    first_drone: Option<Timer>,
}

pub(super) enum Verdict {
    Listening,
    Drone(Address, Firmware),
    Refused(String),
}

impl Choice {
    pub fn new(wanted: Option<u8>) -> Self {
        Self { wanted, vehicles: BTreeMap::new(), stations: BTreeMap::new(), first_drone: None }
    }

    pub fn hear(&mut self, address: Address, heartbeat: &Heartbeat, now: f64) {
        let heard = Timer::started(now);
        if heartbeat.vehicle == GROUND_STATION {
            self.stations.insert(address.system, heard);
        } else if heartbeat.autopilot != NO_AUTOPILOT && address.system != 0 {
            let firmware = Firmware::of(heartbeat);
            if firmware.is_some() && self.drones(now).next().is_none() {
                self.first_drone = Some(heard);
            }
            self.vehicles.insert(address.system, Vehicle { address, firmware, heard });
        }
    }

    /// The systems of the other ground stations on the link.
    pub fn stations(&self, now: f64) -> Vec<u8> {
        let present = self.stations.iter().filter(|(_, heard)| heard.age(now) < MEMORY);
        present.map(|(&system, _)| system).collect()
    }

    fn drones(&self, now: f64) -> impl Iterator<Item = (Address, Firmware)> {
        let present = self.vehicles.values().filter(move |vehicle| vehicle.heard.age(now) < MEMORY);
        present.filter_map(|vehicle| Some((vehicle.address, vehicle.firmware?)))
    }

    pub fn verdict(&self, now: f64) -> Verdict {
        if let Some(system) = self.wanted {
            return match self.vehicles.get(&system) {
                None => Verdict::Listening,
                Some(&Vehicle { address, firmware: Some(firmware), .. }) => {
                    Verdict::Drone(address, firmware)
                }
                Some(_) => Verdict::Refused(format!(
                    "system {system} is no multicopter with ArduCopter or PX4; correct `system_id`"
                )),
            };
        }
        let has_listened = self.first_drone.is_some_and(|first| first.age(now) >= LISTENING_TIME);
        match self.drones(now).collect::<Vec<_>>()[..] {
            [(address, firmware)] if has_listened => Verdict::Drone(address, firmware),
            [] | [_] => Verdict::Listening,
            ref several => {
                let systems: Vec<_> = several.iter().map(|(at, _)| at.system.to_string()).collect();
                Verdict::Refused(format!(
                    "the systems {} are all drones; set `system_id` to the tethered one's",
                    systems.join(", ")
                ))
            }
        }
    }
}
