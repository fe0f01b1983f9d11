"""The clock's step, the Earth, the modes, and MAVLink 2."""

import math
import time

from pymavlink.dialects.v20 import ardupilotmega as mav

STEP = 0.05
LINK, PILOT = 0, 1
HOME = (-35.363261, 149.16523, 584.0)

MODES = {
    "arducopter": {"manual": 2, "mission": 3, "loiter": 5, "return": 6, "land": 9, "hold": 17},
    "px4": {
        name: main << 16 | sub << 24
        for name, main, sub in [
            ("manual", 3, 0),
            ("hold", 4, 3),
            ("mission", 4, 4),
            ("return", 4, 5),
            ("land", 4, 6),
        ]
    },
}
# The failsafes that docs/autopilot.md asks for.
FAILSAFES = {
    "arducopter": {"FS_GCS_ENABLE": 7, "FS_GCS_TIMEOUT": 1, "FS_OPTIONS": 24},
    "px4": {"NAV_DLL_ACT": 1, "COM_DL_LOSS_T": 1},
}
PX4_WHOLE_NUMBERS = {"NAV_DLL_ACT", "COM_DL_LOSS_T", "RTL_TYPE", "RTL_CONE_ANG"}

# Metres to a degree at home, from the two radii of WGS 84.
_FLATNESS = 1 - 6.69437999014e-3 * math.sin(math.radians(HOME[0])) ** 2
NORTH = math.radians(6378137 * (1 - 6.69437999014e-3) / _FLATNESS**1.5 + HOME[2])
EAST = math.radians(6378137 / _FLATNESS**0.5 + HOME[2]) * math.cos(math.radians(HOME[0]))


def geographic(x, y):
    """In MAVLink's ten-millionths of a degree."""
    return round((HOME[0] + y / NORTH) * 1e7), round((HOME[1] + x / EAST) * 1e7)


def local(lat, lon):
    return (lon / 1e7 - HOME[1]) * EAST, (lat / 1e7 - HOME[0]) * NORTH


class Speaker(mav.MAVLink):
    """Keeps what it sends until that is taken."""

    def __init__(self, system, component):
        self.bytes = bytearray()
        super().__init__(self, system, component)
        self.robust_parsing = True

    def write(self, data):
        self.bytes += data

    def take(self):
        taken, self.bytes = bytes(self.bytes), bytearray()
        return taken

    def parse(self, data):
        return [m for m in self.parse_buffer(data) or [] if m.get_type() != "BAD_DATA"]

    def sign_with(self, key):
        self.signing.secret_key, self.signing.sign_outgoing = key, True
        # In hundredths of a millisecond since 2015.
        self.signing.timestamp = round((time.time() - 1420070400) * 1e5)
