"""How the stand-in moves: towards a wanted velocity, within an acceleration and a jerk.

The manners are fitted to the real firmwares' stopping distances, which test_standin.py checks.
"""

import math
from collections import deque

from .common import STEP

# An acceleration and a jerk.
BRISK, GENTLE, PX4 = (2.6, 4.2), (2.5, 0.75), (1.7, 4.0)
# In the mode that holds, the speed falls by e in this many seconds.
BRAKING_TIME = {"arducopter": 1.6, "px4": 1.35}
LAG_STEPS, SUBSTEPS = 3, 2


def minus(a, b):
    return [p - q for p, q in zip(a, b, strict=True)]


def towards(a, b, most):
    gap = math.dist(a, b)
    return list(b) if gap <= most else [p + (q - p) * most / gap for p, q in zip(a, b, strict=True)]


def along(speeds, way):
    """The most that separate level, climbing and descending speeds allow in this direction."""
    level, vertical = math.hypot(*way[:2]), speeds[1 if way[2] > 0 else 2]
    return math.hypot(*way) * min(speeds[0] / max(level, 1e-9), vertical / max(abs(way[2]), 1e-9))


class Motion:
    def __init__(self):
        self.position, self.velocity, self.accel = [0.0] * 3, [0.0] * 3, [0.0] * 3
        # The airframe follows its guidance a little late.
        self.history = deque([(self.position, self.velocity)], maxlen=LAG_STEPS + 1)

    def steer(self, wanted, manner):
        (most, jerk), dt = manner, STEP / SUBSTEPS
        for _ in range(SUBSTEPS):
            error = minus(wanted, self.velocity)
            size = max(math.hypot(*error), 1e-9)
            rate = min(most, max(math.sqrt(2 * jerk * size) - jerk * dt, 0) + size, size / dt)
            # An acceleration that works against the wanted one is dropped briskly.
            is_against = sum(a * e for a, e in zip(self.accel, error, strict=True)) < 0
            change = (max(jerk, BRISK[1]) if is_against else jerk) * dt
            self.accel = towards(self.accel, [e / size * rate for e in error], change)
            self.move([v + a * dt for v, a in zip(self.velocity, self.accel, strict=True)], dt)
        self.history.append((self.position, self.velocity))

    def brake(self, braking_time):
        self.accel = [-v / braking_time for v in self.velocity]
        self.move([v * math.exp(-STEP / braking_time) for v in self.velocity], STEP)
        self.history.append((self.position, self.velocity))

    def move(self, velocity, dt):
        x, y, z = (p + v * dt for p, v in zip(self.position, velocity, strict=True))
        self.position, self.velocity = [x, y, max(z, 0)], velocity if z > 0 else [0.0] * 3
