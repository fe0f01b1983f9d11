"""Missions as lists of items, in metres from home."""

from typing import NamedTuple


class Item(NamedTuple):
    command: int
    place: tuple | None = None
    height: float = 0
    params: tuple = (0, 0, 0, 0)


def take_off(height):
    return Item(22, (0, 0), height)


def waypoint(x, y, z, hold=0):
    return Item(16, (x, y), z, (hold, 0, 0, 0))


def speed(value):
    return Item(178, params=(1, value, -1, 0))


def land(x=0, y=0):
    return Item(21, (x, y))


def jump(index, repeats):
    """To the item at this index of the list."""
    return Item(177, params=(index, repeats, 0, 0))


def mission(height, *places, at=3):
    return [
        take_off(height),
        speed(at),
        *(waypoint(*place) for place in places),
        land(*places[-1][:2]),
    ]


OUT_AND_BACK = mission(8, (40, 0, 8), (0, 0, 8))
FAR = mission(8, (600, 0, 8))
INSPECTION = mission(8, (40, 3, 8), (0, 3, 9), (40, 3, 10), (0, 0, 10))
SURVEY = mission(
    10,
    *[
        (x, y, 10)
        for x, y in [(35, 0), (35, 10), (0, 10), (0, 20), (35, 20), (35, 30), (0, 30), (0, 0)]
    ],
)
TALL = mission(25, (10, 0, 25), (10, 0, 8))
