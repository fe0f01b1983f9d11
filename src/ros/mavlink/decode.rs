//! From bytes to the supervisor's packets. The `mavlink` crate finds the frames, and checks their
//! checksums and signatures.

use std::collections::VecDeque;
use std::f64::consts::FRAC_PI_2;

use mavlink::dialects::common::{
    MISSION_ITEM_INT_DATA, MavCmd, MavFrame, MavLandedState, MavMessage, MavMissionResult,
    MavMissionType, MavModeFlag, MavParamType, MavResult, MissionState,
};
use mavlink::{MAVLinkMessageRaw, MavlinkReader, Message, MessageData, SigningData};
use nalgebra::Vector3;

use crate::autopilot::supervisor::messages::{
    Address, Current, Heartbeat, MissionItem, Packet, Phase, Place, Position, Report,
};

/// Where an item's command and frame stand in its payload.
const COMMAND_AT: usize = 30;
const FRAME_AT: usize = 34;
const MISSION: MavMissionType = MavMissionType::MAV_MISSION_TYPE_MISSION;

/// One sender's bytes, in which a frame may begin anywhere.
pub(super) struct Decoder(MavlinkReader<VecDeque<u8>>);

impl Decoder {
    pub fn new() -> Self {
        Self(MavlinkReader::new(VecDeque::new()))
    }

    /// The packets that these bytes complete. With a key, only those that are signed with it.
    pub fn feed(&mut self, bytes: &[u8], signing: Option<&SigningData>) -> Vec<Packet> {
        self.0.get_mut().extend(bytes);
        let mut packets = Vec::new();
        while let Ok(raw) = self.0.read_any_raw_message_signed::<MavMessage>(signing) {
            packets.extend(packet(&raw));
        }
        packets
    }
}

fn packet(raw: &MAVLinkMessageRaw) -> Option<Packet> {
    let from = Address { system: raw.system_id().try_into().ok()?, component: raw.component_id() };
    // The crate refuses a command that its dialect lacks, and a mission may hold any. So an item's
    // command and frame are taken out before it is parsed.
    let mut payload = raw.payload().to_vec();
    let mut item_numbers = (0, 0);
    if raw.message_id() == MISSION_ITEM_INT_DATA::ID {
        payload.resize(MISSION_ITEM_INT_DATA::ENCODED_LEN, 0);
        let command = u16::from_le_bytes([payload[COMMAND_AT], payload[COMMAND_AT + 1]]);
        item_numbers = (command, payload[FRAME_AT]);
        let known = (MavCmd::MAV_CMD_NAV_WAYPOINT as u16).to_le_bytes();
        payload[COMMAND_AT..COMMAND_AT + 2].copy_from_slice(&known);
        payload[FRAME_AT] = MavFrame::MAV_FRAME_GLOBAL as u8;
    }
    let message = MavMessage::parse(raw.version(), raw.message_id(), &payload).ok()?;
    let to = message.target_system_id().zip(message.target_component_id());
    let to = to
        .filter(|&(system, _)| system != 0)
        .map(|(system, component)| Address { system, component });
    Some(Packet { from, to, sequence: raw.sequence(), report: report(message, item_numbers) })
}

fn degrees(latitude: i32, longitude: i32) -> [f64; 2] {
    [latitude, longitude].map(|angle| f64::from(angle) / 1e7)
}

fn from_millimetres(length: i32) -> f64 {
    f64::from(length) / 1e3
}

fn report(message: MavMessage, (command, frame): (u16, u8)) -> Report {
    match message {
        MavMessage::HEARTBEAT(data) => Report::Heartbeat(Heartbeat {
            vehicle: data.mavtype as u8,
            autopilot: data.autopilot as u8,
            mode: data.custom_mode,
            is_armed: data.base_mode.contains(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED),
        }),
        MavMessage::GLOBAL_POSITION_INT(data) => Report::Position(Position {
            uptime: f64::from(data.time_boot_ms) / 1e3,
            place: Place {
                degrees: degrees(data.lat, data.lon),
                altitude: from_millimetres(data.alt),
            },
            height: from_millimetres(data.relative_alt),
            velocity: Vector3::new(f64::from(data.vy), data.vx.into(), -f64::from(data.vz)) / 100.0,
            heading: match data.hdg {
                u16::MAX => 0.0,
                bearing => FRAC_PI_2 - (f64::from(bearing) / 100.0).to_radians(),
            },
        }),
        MavMessage::HOME_POSITION(data) => Report::Home(Place {
            degrees: degrees(data.latitude, data.longitude),
            altitude: from_millimetres(data.altitude),
        }),
        // Frames 0 and 5 are above sea level.
        MavMessage::POSITION_TARGET_GLOBAL_INT(data)
            if matches!(data.coordinate_frame as u8, 0 | 5) =>
        {
            Report::Goal(Place {
                degrees: degrees(data.lat_int, data.lon_int),
                altitude: data.alt.into(),
            })
        }
        MavMessage::EXTENDED_SYS_STATE(data) => Report::Phase(match data.landed_state {
            MavLandedState::MAV_LANDED_STATE_UNDEFINED => Phase::Unknown,
            MavLandedState::MAV_LANDED_STATE_ON_GROUND => Phase::OnGround,
            MavLandedState::MAV_LANDED_STATE_TAKEOFF => Phase::TakingOff,
            MavLandedState::MAV_LANDED_STATE_IN_AIR => Phase::Flying,
            MavLandedState::MAV_LANDED_STATE_LANDING => Phase::Landing,
        }),
        MavMessage::MISSION_CURRENT(data) => Report::Current(Current {
            item: data.seq,
            version: (data.total, data.mission_id),
            is_paused: match data.mission_state {
                MissionState::MISSION_STATE_UNKNOWN => None,
                state => Some(state == MissionState::MISSION_STATE_PAUSED),
            },
        }),
        MavMessage::MISSION_COUNT(data) if data.mission_type == MISSION => {
            Report::MissionCount(data.count)
        }
        MavMessage::MISSION_ITEM_INT(data) if data.mission_type == MISSION => {
            // The greatest number stands for an angle that is not given.
            let angle = |angle| if angle == i32::MAX { f64::NAN } else { f64::from(angle) / 1e7 };
            let [a, b, c, d, z] =
                [data.param1, data.param2, data.param3, data.param4, data.z].map(f64::from);
            let params = [a, b, c, d, angle(data.x), angle(data.y), z];
            Report::MissionItem(MissionItem { number: data.seq, command, frame, params })
        }
        MavMessage::MISSION_ACK(data) if data.mission_type == MISSION => Report::MissionAnswer {
            accepted: data.mavtype == MavMissionResult::MAV_MISSION_ACCEPTED,
        },
        MavMessage::PARAM_VALUE(data) => Report::Parameter {
            name: data.param_id.to_str().unwrap_or_default().into(),
            value: data.param_value,
            is_whole: data.param_type != MavParamType::MAV_PARAM_TYPE_REAL32,
        },
        MavMessage::COMMAND_ACK(data) => Report::CommandAnswer {
            command: data.command as u16,
            accepted: data.result == MavResult::MAV_RESULT_ACCEPTED,
        },
        _ => Report::Other,
    }
}
