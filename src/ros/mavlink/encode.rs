//! From the supervisor's requests to frames of MAVLink 2.

use mavlink::dialects::common::{
    COMMAND_LONG_DATA, HEARTBEAT_DATA, MISSION_ACK_DATA, MISSION_REQUEST_INT_DATA,
    MISSION_REQUEST_LIST_DATA, MavAutopilot, MavCmd, MavMessage, MavMissionResult, MavMissionType,
    MavModeFlag, MavSeverity, MavState, MavType, PARAM_REQUEST_READ_DATA, STATUSTEXT_DATA,
    TIMESYNC_DATA,
};
use mavlink::{MAVLinkV2MessageRaw, MavHeader, SigningData};

use crate::autopilot::supervisor::messages::{Address, Command, Request};

pub(super) struct Encoder {
    own: Address,
    /// The next packet's number, as ourselves and as a part of the drone.
    sequences: [u8; 2],
}

impl Encoder {
    pub fn new(own: Address) -> Self {
        Self { own, sequences: [0; 2] }
    }

    /// Empty for a request that needs a `drone` where there is none.
    pub fn frame(
        &mut self,
        request: &Request,
        drone: Option<Address>,
        signing: Option<&SigningData>,
    ) -> Vec<u8> {
        let (message, system, sequence) = match (request, drone) {
            // Ground stations show only the texts of their vehicle's own system.
            (Request::Text(_), Some(drone)) => {
                (message(request, drone), drone.system, &mut self.sequences[1])
            }
            (_, Some(drone)) => (message(request, drone), self.own.system, &mut self.sequences[0]),
            (Request::Knock, None) => (knock(), self.own.system, &mut self.sequences[0]),
            (_, None) => return Vec::new(),
        };
        let header = MavHeader {
            system_id: system.into(),
            component_id: self.own.component,
            sequence: *sequence,
        };
        *sequence = sequence.wrapping_add(1);
        let mut raw = MAVLinkV2MessageRaw::new();
        if let Some(signing) = signing {
            raw.serialize_message_for_signing(header, &message);
            signing.sign_message(&mut raw);
        } else {
            raw.serialize_message(header, &message);
        }
        raw.raw_bytes().to_vec()
    }
}

/// A question for the time, which any system may answer and none acts on.
fn knock() -> MavMessage {
    MavMessage::TIMESYNC(TIMESYNC_DATA { tc1: 0, ts1: 1, target_system: 0, target_component: 0 })
}

fn message(request: &Request, drone: Address) -> MavMessage {
    let (target_system, target_component) = (drone.system, drone.component);
    let mission_type = MavMissionType::MAV_MISSION_TYPE_MISSION;
    let long = |command, [param1, param2, param3]: [f32; 3]| {
        MavMessage::COMMAND_LONG(COMMAND_LONG_DATA {
            command,
            param1,
            param2,
            param3,
            target_system,
            target_component,
            ..Default::default()
        })
    };
    match *request {
        Request::Heartbeat => MavMessage::HEARTBEAT(HEARTBEAT_DATA {
            custom_mode: 0,
            mavtype: MavType::MAV_TYPE_GCS,
            autopilot: MavAutopilot::MAV_AUTOPILOT_INVALID,
            base_mode: MavModeFlag::empty(),
            system_status: MavState::MAV_STATE_ACTIVE,
            mavlink_version: 3,
        }),
        Request::Knock => knock(),
        Request::Stream { stream, rate } => {
            let microseconds = (1e6 / rate) as f32;
            long(MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL, [f32::from(stream as u8), microseconds, 0.0])
        }
        Request::HeartbeatNow => long(MavCmd::MAV_CMD_REQUEST_MESSAGE, [0.0; 3]),
        Request::Parameter(name) => MavMessage::PARAM_REQUEST_READ(PARAM_REQUEST_READ_DATA {
            param_index: -1,
            target_system,
            target_component,
            param_id: name.into(),
        }),
        Request::MissionCount => MavMessage::MISSION_REQUEST_LIST(MISSION_REQUEST_LIST_DATA {
            target_system,
            target_component,
            mission_type,
        }),
        Request::MissionItem(seq) => MavMessage::MISSION_REQUEST_INT(MISSION_REQUEST_INT_DATA {
            seq,
            target_system,
            target_component,
            mission_type,
        }),
        Request::MissionDone => MavMessage::MISSION_ACK(MISSION_ACK_DATA {
            target_system,
            target_component,
            mavtype: MavMissionResult::MAV_MISSION_ACCEPTED,
            mission_type,
            opaque_id: 0,
        }),
        Request::Command(Command::Speed(kind, speed)) => {
            // The last leaves the throttle as it is.
            long(MavCmd::MAV_CMD_DO_CHANGE_SPEED, [f32::from(kind as u8), speed as f32, -1.0])
        }
        Request::Command(Command::Pause) => long(MavCmd::MAV_CMD_DO_PAUSE_CONTINUE, [0.0; 3]),
        Request::Command(Command::Continue) => {
            long(MavCmd::MAV_CMD_DO_PAUSE_CONTINUE, [1.0, 0.0, 0.0])
        }
        Request::Command(Command::Item(item)) => {
            long(MavCmd::MAV_CMD_DO_SET_MISSION_CURRENT, [item.into(), 0.0, 0.0])
        }
        Request::Command(Command::Mode([mode, sub_mode])) => {
            let custom = MavModeFlag::MAV_MODE_FLAG_CUSTOM_MODE_ENABLED.bits();
            long(MavCmd::MAV_CMD_DO_SET_MODE, [custom, mode, sub_mode].map(f32::from))
        }
        Request::Text(ref text) => MavMessage::STATUSTEXT(STATUSTEXT_DATA {
            severity: MavSeverity::MAV_SEVERITY_WARNING,
            text: text.as_str().into(),
            id: 0,
            chunk_seq: 0,
        }),
    }
}
