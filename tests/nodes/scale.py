"""Which tests run at which PROPERTY_SCALE."""

import os

import pytest

SCALE = float(os.environ.get("PROPERTY_SCALE", "1"))
whole_flight = pytest.mark.skipif(
    SCALE < 1, reason="a whole flight, which needs PROPERTY_SCALE=1 or more"
)
long_run = pytest.mark.skipif(SCALE <= 1, reason="a long run, which needs PROPERTY_SCALE above 1")
