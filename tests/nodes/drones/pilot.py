"""The pilot's ground station, on a link of its own. It sees only what MAVLink shows."""

import math
import struct

from .common import MODES, PILOT, PX4_WHOLE_NUMBERS, STEP, Speaker, geographic, mav
from .missions import Item


class Pilot:
    def __init__(self, autopilot, step=None):
        """`step` moves the world on, and calls `exchange`. Without it the drone flies alone."""
        self.autopilot, self.firmware = autopilot, autopilot.firmware
        self.step = step or (lambda: (autopilot.step(), self.exchange()))
        self.speaker, self.now = Speaker(250, 190), 0.0
        self.latest, self.texts, self.modes, self.uploading = {}, [], [], []
        self.first_item = 0 if self.firmware == "px4" else 1

    def exchange(self):
        self.now += STEP
        for message in self.speaker.parse(self.autopilot.read(PILOT)):
            kind = message.get_type()
            if kind == "STATUSTEXT" and message.get_srcSystem() == self.autopilot.system:
                self.texts.append(message.text)
            elif (message.get_srcSystem(), message.get_srcComponent()) == (
                self.autopilot.system,
                1,
            ):
                if kind != "COMMAND_ACK" or message.command != 512:
                    self.latest[kind] = message
                if kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
                    self.speaker.send(self.uploading[message.seq])
        if "HEARTBEAT" in self.latest and [self.mode] != self.modes[-1:]:
            self.modes.append(self.mode)
        if self.firmware == "px4" and round(self.now / STEP) % 2:
            # It sends a heartbeat only once a second, unless it is asked.
            self.speaker.command_long_send(self.autopilot.system, 1, 512, *[0] * 8)
        self.autopilot.write(PILOT, self.speaker.take())

    def until(self, condition, seconds=60):
        """Plays on until the condition holds, which it must within these simulated seconds."""
        deadline = self.now + seconds
        while not (result := condition()):
            assert self.now < deadline, f"timed out in {self.modes}, told {self.texts[-8:]}"
            self.step()
        return result

    def wait(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.step()

    def top_speed(self, seconds):
        """Plays on, and returns the drone's greatest speed meanwhile."""
        top = 0
        for _ in range(round(seconds / STEP)):
            self.step()
            top = max(top, self.speed)
        return top

    def ask(self, send, kind, matches):
        """Sends until it has an answer."""
        for _ in range(30):
            self.latest.pop(kind, None)
            send()
            self.autopilot.write(PILOT, self.speaker.take())
            for _ in range(round(3 / STEP)):
                self.step()
                if kind in self.latest and matches(self.latest[kind]):
                    return self.latest[kind]
        raise AssertionError(f"no {kind} came; told {self.texts[-8:]}")

    def command(self, number, *params):
        """Returns whether it was accepted."""
        arguments = (self.autopilot.system, 1, number, 0, *params, *[0] * (7 - len(params)))
        answer = self.ask(
            lambda: self.speaker.command_long_send(*arguments),
            "COMMAND_ACK",
            lambda answer: answer.command == number,
        )
        return answer.result == mav.MAV_RESULT_ACCEPTED

    def insist(self, number, *params):
        self.until(lambda: self.command(number, *params) or self.wait(1), 120)

    def connect(self):
        self.until(lambda: "HEARTBEAT" in self.latest)
        for stream, rate in {0: 10, 33: 20, 42: 5, 242: 1, 245: 5}.items():
            self.command(511, stream, 1e6 / rate)
        self.until(lambda: "HOME_POSITION" in self.latest and "GLOBAL_POSITION_INT" in self.latest)
        return self

    def set(self, **parameters):
        for name, value in parameters.items():
            kind = mav.MAV_PARAM_TYPE_REAL32
            if name in PX4_WHOLE_NUMBERS:
                [value], kind = (
                    struct.unpack("<f", struct.pack("<i", value)),
                    mav.MAV_PARAM_TYPE_INT32,
                )
            arguments = (self.autopilot.system, 1, name.encode(), value, kind)
            self.ask(
                lambda arguments=arguments: self.speaker.param_set_send(*arguments),
                "PARAM_VALUE",
                lambda answer, name=name: answer.param_id == name,
            )

    def upload(self, items):
        home = [Item(16, (0, 0))] * self.first_item
        self.uploading = []
        for number, (command, place, height, params) in enumerate(home + items):
            if command == 177:
                params = (params[0] + self.first_item, *params[1:])
            elif place and self.firmware == "px4":
                params = (*params[:3], math.nan)
            where = (*geographic(*place), height) if place else (0, 0, 0)
            header = (self.autopilot.system, 1, number, 3 if place else 2, command, 0, 1)
            self.uploading.append(self.speaker.mission_item_int_encode(*header, *params, *where))
        self.ask(
            lambda: self.speaker.mission_count_send(self.autopilot.system, 1, len(self.uploading)),
            "MISSION_ACK",
            lambda answer: answer.type == mav.MAV_MISSION_ACCEPTED,
        )

    def set_mode(self, name):
        number = MODES[self.firmware][name]
        numbers = (number >> 16 & 255, number >> 24) if self.firmware == "px4" else (number,)
        return self.command(176, 1, *numbers)

    def take_off(self):
        """Arms, and starts the mission."""
        if self.autopilot.is_real and self.firmware == "arducopter":
            # Only in a mode that needs a position does it refuse to arm until it has one.
            self.set_mode("loiter")
        self.insist(400, 1)
        self.insist(300, 0, 0)
        self.until(lambda: self.is_armed and self.mode == "mission")

    @property
    def mode(self):
        number = self.latest["HEARTBEAT"].custom_mode
        return next((name for name, n in MODES[self.firmware].items() if n == number), number)

    @property
    def is_armed(self):
        return bool(self.latest["HEARTBEAT"].base_mode & 128)

    @property
    def item(self):
        """The index of the current item in the list that was uploaded."""
        return self.latest["MISSION_CURRENT"].seq - self.first_item

    @property
    def is_landing(self):
        return self.latest["EXTENDED_SYS_STATE"].landed_state == 4

    @property
    def speed(self):
        position = self.latest["GLOBAL_POSITION_INT"]
        return math.hypot(position.vx, position.vy, position.vz) / 100

    def was_told(self, words):
        return any(words in text for text in self.texts)
