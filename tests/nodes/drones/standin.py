"""A stand-in for ArduCopter or PX4, as MAVLink shows them. `flying.py` flies it."""

import struct

from .common import HOME, LINK, MODES, PILOT, PX4_WHOLE_NUMBERS, STEP, Speaker, geographic, mav
from .flying import ACCEPTED, Flying

# fmt: off
PARAMETERS = {
    "arducopter": {
        "WPNAV_SPEED": 1000, "WPNAV_SPEED_UP": 250, "WPNAV_SPEED_DN": 150, "WPNAV_ACCEL": 250,
        "WPNAV_ACCEL_Z": 100, "WPNAV_ACCEL_C": 0, "WPNAV_JERK": 1, "WPNAV_RADIUS": 200,
        "LAND_SPEED": 50, "LAND_SPEED_HIGH": 0, "LAND_ALT_LOW": 1000, "RTL_ALT": 1500,
        "RTL_CLIMB_MIN": 0, "RTL_SPEED": 0, "RTL_ALT_FINAL": 0, "RTL_CONE_SLOPE": 3,
        "RTL_LOIT_TIME": 5000, "MIS_OPTIONS": 0, "ATC_INPUT_TC": 0.15, "MOT_SPOOL_TIME": 0.5,
        "FENCE_ENABLE": 0, "FENCE_TYPE": 7, "FENCE_ALT_MAX": 100, "FENCE_MARGIN": 2,
        "ATC_SLEW_YAW": 6000,
        "FS_GCS_ENABLE": 0, "FS_GCS_TIMEOUT": 5, "FS_OPTIONS": 16, "SYSID_MYGCS": 255,
    },
    "px4": {
        "MPC_XY_CRUISE": 5, "MPC_XY_VEL_MAX": 12, "MPC_Z_V_AUTO_UP": 3, "MPC_Z_V_AUTO_DN": 1.5,
        "MPC_Z_VEL_MAX_UP": 3, "MPC_Z_VEL_MAX_DN": 1.5, "MPC_ACC_HOR": 3, "MPC_ACC_UP_MAX": 4,
        "MPC_ACC_DOWN_MAX": 3, "MPC_JERK_AUTO": 4, "MPC_XY_TRAJ_P": 0.5, "NAV_ACC_RAD": 2,
        "COM_SPOOLUP_TIME": 1, "MPC_TKO_RAMP_T": 3, "MPC_TKO_SPEED": 1.5, "MPC_LAND_ALT1": 10,
        "MPC_LAND_ALT2": 5, "MPC_LAND_SPEED": 0.7, "RTL_RETURN_ALT": 30, "RTL_DESCEND_ALT": 10,
        "RTL_LAND_DELAY": 0, "RTL_MIN_DIST": 10, "RTL_CONE_ANG": 45, "RTL_TYPE": 0,
        "NAV_DLL_ACT": 0, "COM_DL_LOSS_T": 10,
    },
}
# fmt: on
HEARTBEAT, POSITION, CURRENT, GOAL, HOME_POSITION, PHASE = 0, 33, 42, 87, 242, 245
# PX4 counts a ground station as present for this long after its heartbeat, before its timeout.
PX4_HEARTBEAT_LIFE = 2.5


class StandIn:
    is_real = False

    def __init__(self, firmware, version=(4, 6), system=1):
        self.firmware, self.version, self.system = firmware, version, system
        self.is_px4 = firmware == "px4"
        self.parameters = dict(PARAMETERS[firmware])
        self.flying = None
        self.ports = [Speaker(system, 1), Speaker(system, 1)]
        self.reboot()

    def reboot(self):
        items = self.flying.items if self.flying else []
        self.flying = Flying(self.firmware, self.version, self.parameters)
        self.flying.items = items
        self.uptime, self.station_heard, self.interrupted = 0.0, None, None
        unasked = {HEARTBEAT: 1, CURRENT: 0.1} if self.is_px4 else {HEARTBEAT: 1}
        # For each port: the seconds between the messages of each stream, the next item that PX4
        # will serve, and a mission that is being uploaded.
        self.periods = [dict(unasked), dict(unasked)]
        self.next_item, self.uploads = [None, None], [None, None]
        for port in self.ports:
            port.seq = 0

    @property
    def truth(self):
        return self.flying.motion.history[0][0]

    def close(self):
        pass

    def read(self, port):
        return self.ports[port].take()

    def write(self, port, data):
        for message in self.ports[port].parse(data):
            if message.get_type() in ("STATUSTEXT", "HEARTBEAT") and not (
                self.is_px4 and port == PILOT
            ):
                self.ports[LINK + PILOT - port].write(message.get_msgbuf())
            handler = getattr(self, f"on_{message.get_type().lower()}", None)
            if handler and getattr(message, "target_system", 0) in (0, self.system):
                handler(port, message, (message.get_srcSystem(), message.get_srcComponent()))

    def step(self):
        self.uptime += STEP
        self.check_failsafe()
        self.flying.step()
        for port, periods in zip(self.ports, self.periods, strict=True):
            for stream, period in periods.items():
                if round(self.uptime / STEP) % max(round(period / STEP), 1) == 0:
                    self.send(port, stream)

    def check_failsafe(self):
        p, flying = self.parameters, self.flying
        is_on = p["NAV_DLL_ACT"] == 1 if self.is_px4 else p["FS_GCS_ENABLE"] == 7
        timeout = p["COM_DL_LOSS_T"] + PX4_HEARTBEAT_LIFE if self.is_px4 else p["FS_GCS_TIMEOUT"]
        if self.station_heard is not None and self.uptime > self.station_heard + timeout:
            self.station_heard = None
            if is_on and flying.mode in ("mission", "return") and flying.doing() != "landing":
                self.interrupted = flying.mode
                flying.set_mode("hold")

    def send(self, port, stream):
        flying = self.flying
        (x, y, z), (vx, vy, vz) = flying.motion.history[0]
        milliseconds = round(self.uptime * 1000)
        if stream == HEARTBEAT:
            autopilot, flags = 12 if self.is_px4 else 3, 1 | 128 * flying.armed
            port.heartbeat_send(2, autopilot, flags, flying.mode_number(), 4)
        elif stream == POSITION:
            heights = round((HOME[2] + z) * 1000), round(z * 1000)
            velocity = (round(100 * v) for v in (vy, vx, -vz))
            port.global_position_int_send(milliseconds, *geographic(x, y), *heights, *velocity, 0)
        elif stream == CURRENT and (self.is_px4 or self.version < (4, 4)):
            port.mission_current_send(flying.current)
        elif stream == CURRENT:
            state = 4 if flying.paused else 3 if flying.mode == "mission" else 2
            port.mission_current_send(flying.current, max(len(flying.items) - 1, 0), state)
        elif stream == GOAL and flying.doing() and (self.is_px4 or flying.doing() != "take-off"):
            *place, height = flying.moves[0].goal
            goal = (*geographic(*place), HOME[2] + height)
            port.position_target_global_int_send(milliseconds, 0, 0, *goal, *[0] * 8)
        elif stream == HOME_POSITION:
            home = (*geographic(0, 0), round(HOME[2] * 1000))
            port.home_position_send(*home, 0, 0, 0, [1, 0, 0, 0], 0, 0, 0)
        elif stream == PHASE:
            phase = {"take-off": 3, "landing": 4}.get(flying.doing(), 2)
            port.extended_sys_state_send(0, phase if flying.armed and z > 0 else 1)

    def on_heartbeat(self, port, message, sender):
        if message.type == 6 if self.is_px4 else sender[0] == self.parameters["SYSID_MYGCS"]:
            self.station_heard, interrupted, self.interrupted = self.uptime, self.interrupted, None
            # PX4 ends its failsafe's hold by itself.
            if self.is_px4 and interrupted and self.flying.mode == "hold":
                self.flying.set_mode(interrupted)

    def on_command_long(self, port, message, sender):
        flying, result = self.flying, ACCEPTED
        if message.command == 511 and self.is_px4 and message.param1 in (HEARTBEAT, CURRENT):
            result = mav.MAV_RESULT_FAILED
        elif message.command == 512:
            self.send(self.ports[port], int(message.param1))
        elif message.command == 511:
            self.periods[port][int(message.param1)] = message.param2 / 1e6
        elif message.command == 176:
            main, sub = int(message.param2), int(message.param3)
            number = main << 16 | sub << 24 if self.is_px4 else main
            names = {number: name for name, number in MODES[self.firmware].items()}
            result = flying.set_mode(names[number])
        elif message.command == 178:
            result = flying.change_speed(message.param1, message.param2)
        elif message.command == 193:
            result = flying.pause(go_on=message.param1 == 1)
        elif message.command == 224:
            result = flying.set_item(int(message.param1))
        elif message.command == 400:
            flying.armed = True
        elif message.command == 300:
            flying.set_mode("mission")
        else:
            result = mav.MAV_RESULT_UNSUPPORTED
        self.ports[port].command_ack_send(message.command, result, 0, 0, *sender)

    def send_parameter(self, port, name):
        value, kind = self.parameters[name], mav.MAV_PARAM_TYPE_REAL32
        if self.is_px4 and name in PX4_WHOLE_NUMBERS:
            [value], kind = struct.unpack("<f", struct.pack("<i", value)), mav.MAV_PARAM_TYPE_INT32
        port.param_value_send(name.encode(), value, kind, len(self.parameters), 0xFFFF)

    def on_param_request_read(self, port, message, sender):
        if message.param_id in self.parameters:
            self.send_parameter(self.ports[port], message.param_id)

    def on_param_set(self, port, message, sender):
        value = message.param_value
        if message.param_type == mav.MAV_PARAM_TYPE_INT32:
            [value] = struct.unpack("<i", struct.pack("<f", value))
        self.parameters[message.param_id] = value
        for speaker in self.ports:
            self.send_parameter(speaker, message.param_id)

    def on_mission_request_list(self, port, message, sender):
        self.next_item[port] = 0
        self.ports[port].mission_count_send(*sender, len(self.flying.items))

    def on_mission_request_int(self, port, message, sender):
        expected, items = self.next_item[port], self.flying.items
        # PX4 serves only the next item or the last again, and ends the transfer otherwise.
        in_order = expected is not None and expected - 1 <= message.seq <= expected
        if message.seq >= len(items) or self.is_px4 and not in_order:
            self.next_item[port] = None
            self.ports[port].mission_ack_send(*sender, mav.MAV_MISSION_ERROR)
            return
        self.next_item[port], item = message.seq + 1, items[message.seq]
        item.target_system, item.target_component = sender
        self.ports[port].send(item)

    def on_mission_count(self, port, message, sender):
        self.uploads[port] = (message.count, [])
        self.go_on_uploading(port, sender)

    def on_mission_item_int(self, port, message, sender):
        if self.uploads[port] and message.seq == len(self.uploads[port][1]):
            self.uploads[port][1].append(message)
            self.go_on_uploading(port, sender)

    def go_on_uploading(self, port, sender):
        (count, items), flying = self.uploads[port], self.flying
        if len(items) < count:
            self.ports[port].mission_request_int_send(*sender, len(items))
            return
        self.uploads[port], flying.items = None, items
        if flying.mode == "mission" and flying.armed:
            flying.start_item(flying.current)
        self.ports[port].mission_ack_send(*sender, mav.MAV_MISSION_ACCEPTED)
