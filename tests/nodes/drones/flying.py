"""How the stand-in flies a mission and obeys commands, with the habits of the real firmwares.

Each habit was seen on ArduCopter 4.6.2 or PX4 1.14.3, but for those of older versions, which are
from their source. test_standin.py tries them on the stand-in and on the firmware alike.
"""

import math
from typing import NamedTuple

from .common import MODES, STEP, local, mav
from .motion import BRAKING_TIME, BRISK, GENTLE, PX4, Motion, along, minus

ACCEPTED, FAILED = mav.MAV_RESULT_ACCEPTED, mav.MAV_RESULT_FAILED
# ArduCopter ignores a lower speed from this many seconds before a waypoint.
DEAF_TIME = 5.1
# It continues from a pause at up to this speed, for this long, whatever speed was sent meanwhile.
SURGE_SPEED, SURGE_TIME = 2.0, 2.0
# The seconds from arming to leaving the ground.
SPOOL_TIME = 3.0


class Move(NamedTuple):
    kind: str  # "take-off", "leg", "return" or "landing"
    goal: list
    radius: float = 0.3
    hold: float = 0


class Flying:
    def __init__(self, firmware, version, parameters):
        self.firmware, self.version, self.parameters = firmware, version, parameters
        self.is_px4 = firmware == "px4"
        self.first = 0 if self.is_px4 else 1
        self.items, self.current, self.jumps = [], 0, {}
        self.mode, self.armed, self.paused = "hold" if self.is_px4 else "manual", False, False
        self.motion, self.moves, self.held_for, self.surge = Motion(), [], 0, (0, 0)
        self.speeds, self.leg_speeds, self.spooled = self.defaults(), self.defaults(), 0

    def defaults(self, returning=False):
        p = self.parameters
        if self.is_px4:
            return [p["MPC_XY_CRUISE"], p["MPC_Z_V_AUTO_UP"], p["MPC_Z_V_AUTO_DN"]]
        level = returning and p["RTL_SPEED"] or p["WPNAV_SPEED"]
        return [level / 100, p["WPNAV_SPEED_UP"] / 100, p["WPNAV_SPEED_DN"] / 100]

    def set_mode(self, mode):
        if mode == self.mode:
            return ACCEPTED
        self.mode, self.paused, self.moves = mode, False, []
        self.speeds = self.defaults()
        x, y, _ = self.motion.position
        if mode == "mission" and self.armed:
            self.start_item(max(self.current, self.first))
        elif mode == "return":
            self.start_return()
        elif mode == "land":
            self.start([Move("landing", [x, y, 0])])
        return ACCEPTED

    def start(self, moves):
        self.moves, self.leg_speeds, self.held_for = moves, list(self.speeds), 0

    def start_return(self):
        x, y, z = self.motion.position
        p = self.parameters
        height = max(z, p["RTL_RETURN_ALT"] if self.is_px4 else p["RTL_ALT"] / 100)
        hover = 0 if self.is_px4 else p["RTL_LOIT_TIME"] / 1000
        self.speeds, self.paused = self.defaults(returning=True), False
        climb, home = Move("return", [x, y, height]), Move("return", [0, 0, height], hold=hover)
        self.start([climb, home, Move("landing", [0, 0, 0])])

    def start_item(self, number):
        """Runs the items from this one on, as far as the first that moves the drone."""
        x, y, z = self.motion.position
        self.moves = []
        while not self.moves and number < len(self.items):
            item, self.current, number = self.items[number], number, number + 1
            place = list(local(item.x, item.y)) if item.x or item.y else [x, y]
            if item.command == 22:
                self.start([Move("take-off", [x, y, max(z, item.z)])])
            elif item.command == 16:
                self.start([Move("leg", [*place, item.z], 0.3 if item.param1 else 2, item.param1)])
            elif item.command == 21:
                over = [Move("leg", [*place, z])] if math.dist(place, (x, y)) > 0.3 else []
                self.start([*over, Move("landing", [*place, 0])])
            elif item.command == 20:
                self.start_return()
            elif item.command == 178:
                self.speeds[0 if self.is_px4 else max(int(item.param1) - 1, 0)] = item.param2
            elif item.command == 177 and self.jumps.get(self.current, 0) < item.param2:
                self.jumps[self.current] = self.jumps.get(self.current, 0) + 1
                number = int(item.param1)

    def doing(self):
        return self.moves[0].kind if self.moves and self.armed else None

    def change_speed(self, kind, speed):
        if self.is_px4:
            self.speeds[0] = self.leg_speeds[0] = max(speed, 0.01)
            return ACCEPTED
        if speed <= 0 or self.mode not in ("mission", "return"):
            return FAILED
        index = max(int(kind) - 1, 0)
        if index > 0 or speed >= 0.2 - 1e-6:
            self.speeds[index] = speed
            is_deaf = False
            if self.doing() in ("leg", "return"):
                way = minus(self.moves[0].goal, self.motion.position)
                is_under_way = self.paused or math.hypot(*self.motion.velocity) > 0.5
                is_near = math.hypot(*way) < DEAF_TIME * along(self.leg_speeds, way)
                is_deaf = is_under_way and is_near and speed < self.leg_speeds[index]
            if not is_deaf:
                self.leg_speeds[index] = speed
        return ACCEPTED

    def pause(self, go_on):
        if self.is_px4 or self.version < (4, 2):
            return mav.MAV_RESULT_UNSUPPORTED
        if self.mode != "mission" or not go_on and (self.doing() != "leg" or self.held_for):
            return FAILED
        if not go_on and not self.paused:
            self.surge = (min(self.leg_speeds[0], SURGE_SPEED), SURGE_TIME)
        self.paused = not go_on
        return ACCEPTED

    def set_item(self, number):
        if not 0 <= number < len(self.items):
            return mav.MAV_RESULT_DENIED
        self.current = number
        if self.mode == "mission" and self.armed:
            self.paused, self.surge = False, (0, 0)
            self.speeds = [self.speeds[0], *self.defaults()[1:]]
            self.start_item(number)
        return ACCEPTED

    def step(self):
        self.spooled = self.spooled + STEP if self.armed else 0
        if self.paused or self.spooled < SPOOL_TIME:
            self.motion.steer([0, 0, 0], BRISK)
        elif not self.doing():
            self.motion.brake(BRAKING_TIME[self.firmware])
        elif self.doing() == "landing":
            self.motion.steer([0, 0, -0.7 if self.is_px4 else -0.5], BRISK)
            if self.motion.position[2] <= 0:
                self.armed, self.moves, self.current, self.jumps = False, [], 0, {}
        else:
            self.fly(self.moves[0])

    def fly(self, move):
        way = minus(move.goal, self.motion.position)
        left = max(math.hypot(*way), 1e-9)
        cruise = along(self.leg_speeds, way)
        if self.is_px4 and move.kind == "take-off":
            cruise = self.parameters["MPC_TKO_SPEED"]
        surge, surge_left = self.surge
        self.surge = (surge, surge_left - STEP)
        approach = min(math.sqrt(1.6 * left), 0.7 * left)
        speed = min(max(cruise, surge if surge_left > 0 else 0), approach)
        is_brisk = speed != cruise or move.kind == "take-off"
        manner = BRISK if is_brisk else PX4 if self.is_px4 else GENTLE
        self.motion.steer([part / left * speed for part in way], manner)
        if left < move.radius or self.held_for:
            self.held_for += STEP
        if self.held_for > move.hold:
            self.start(self.moves[1:])
            if not self.moves and self.mode == "mission":
                self.start_item(self.current + 1)
                if move.kind == "take-off" and not self.is_px4 and (4, 2) <= self.version < (4, 5):
                    self.speeds = self.defaults()
                    self.start(self.moves)

    def mode_number(self):
        return MODES[self.firmware][self.mode]
