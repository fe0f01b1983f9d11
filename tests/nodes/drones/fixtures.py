"""The autopilots that a test runs against, and airfields that are cleared away after it."""

import pytest
from scale import long_run

from .airfield import Airfield
from .firmware import Firmware
from .standin import StandIn

FIRMWARES = ["arducopter", "px4"]


def on(*firmwares, long=()):
    """Runs a test against the stand-in and the real thing, for these firmwares or for both.

    To keep the suite short, the stand-ins that are named in `long` need a PROPERTY_SCALE above 1.
    """
    names = firmwares or FIRMWARES
    kinds = [pytest.param(f"standin-{name}", marks=[long_run] * (name in long)) for name in names]
    kinds += [f"real-{name}" for name in names]
    return pytest.mark.parametrize("autopilot", kinds, indirect=True)


@pytest.fixture
def autopilot(request, tmp_path):
    kind, name = getattr(request, "param", "standin-arducopter").split("-")
    made = Firmware(name, tmp_path) if kind == "real" else StandIn(name)
    yield made
    made.close()


@pytest.fixture
def airfield(ros, autopilot):
    made = []

    def make(items, kind=Airfield, autopilot=autopilot, **options):
        made.append(kind(ros, autopilot, items, **options))
        return made[-1]

    make.firmware = autopilot.firmware
    yield make
    for field in made:
        field.close()
