"""Autopilots for the tests of `mavlink_node`, and all that stands around them.

    pilot ── port PILOT ── stand-in or real firmware ── port LINK ── radio ── the node

An autopilot has `write(port, bytes)`, `read(port)`, `step()`, which moves it on by STEP, and
`truth`, its real place in metres east, north and up from home. The airfield holds the clock.
"""

import pytest

pytest.importorskip("pymavlink", reason="these tests need pymavlink; install it with pip")
