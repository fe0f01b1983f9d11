//! The parameters of `mavlink_node`.

use std::io::Read;

use serde::{Deserialize, Serialize};

use super::url::Url;
use crate::autopilot::supervisor::machine::Config;
use crate::autopilot::supervisor::messages::Address;
use crate::model::home::Home;
use crate::ros::shell::parameters::Kind::{Coordinates, Count, Flag, Text};
use crate::ros::shell::parameters::{Settings, Spec};
use crate::ros::specs::AUTOSTART;
use crate::text::quoted;

/// `MAV_COMP_ID_ONBOARD_COMPUTER2`, since ground stations are 190 and MAVROS is 191.
const COMPONENT: u8 = 192;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct MavlinkSettings {
    pub url: String,
    #[serde(default)]
    system_id: Option<u8>,
    #[serde(default = "ground_station")]
    source_system: u8,
    #[serde(default)]
    origin: Option<[f64; 2]>,
    #[serde(default = "map")]
    pub frame_id: String,
    #[serde(default = "yes")]
    pub command: bool,
    #[serde(default)]
    signing_key_file: Option<String>,
    #[serde(default = "yes")]
    pub autostart: bool,
    #[serde(skip)]
    pub signing_key: Option<[u8; 32]>,
}

fn ground_station() -> u8 {
    255
}

fn map() -> String {
    "map".into()
}

fn yes() -> bool {
    true
}

impl MavlinkSettings {
    pub fn config(&self) -> Config {
        let own = Address { system: self.source_system, component: COMPONENT };
        Config { own, system_id: self.system_id, origin: self.origin }
    }
}

impl Settings for MavlinkSettings {
    const SPECS: &[&[Spec]] = &[
        &Spec::all_fixed([
            Spec::new(
                "url",
                Text,
                "The link: udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or serial:DEVICE:BAUD.",
            ),
            Spec::new(
                "system_id",
                Count(1, 255),
                "The drone's system; none is the only one heard.",
            )
            .optional(),
            Spec::new("source_system", Count(1, 255), "The system that this node speaks as."),
            Spec::new(
                "origin",
                Coordinates(2),
                "The latitude and longitude of x = y = 0; none is home.",
            )
            .optional(),
            Spec::new("frame_id", Text, "The frame of the drone's position and of its plan."),
            Spec::new("signing_key_file", Text, "A file with the link's secret key.").optional(),
            AUTOSTART,
        ]),
        &[Spec::new("command", Flag, "Whether to enforce the speed limit, and not only listen.")],
    ];

    fn check(&self) -> Result<(), String> {
        Url::parse(&self.url)?;
        if let Some(origin) = self.origin {
            Home::new(origin, 0.0).map_err(|why| format!("`origin`: {why}"))?;
        }
        if self.system_id == Some(self.source_system) {
            return Err(format!(
                "`system_id` and `source_system` are both {}; give this node a system of its own",
                self.source_system
            ));
        }
        Ok(())
    }

    fn load(&mut self, earlier: Option<&Self>) -> Result<(), String> {
        self.signing_key = match (earlier, &self.signing_key_file) {
            (Some(earlier), _) => earlier.signing_key,
            (None, None) => None,
            (None, Some(path)) => {
                let key = read_key(path);
                Some(key.map_err(|why| format!("`signing_key_file` {}: {why}", quoted(path)))?)
            }
        };
        Ok(())
    }
}

/// The error never shows what the file holds.
fn read_key(path: &str) -> Result<[u8; 32], String> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(1024).read_to_end(&mut bytes));
    read.map_err(|error| format!("{error}; correct the path"))?;
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    let digits: Option<Vec<u32>> = bytes.trim_ascii().iter().map(digit).collect();
    match digits {
        Some(digits) if digits.len() == 64 => {
            Ok(std::array::from_fn(|index| (digits[2 * index] << 4 | digits[2 * index + 1]) as u8))
        }
        _ => Err("it holds no key; write the key's 32 bytes as 64 hexadecimal digits".into()),
    }
}
