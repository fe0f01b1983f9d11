"""50 vertices among 20 houses, beside the first release that knew of obstacles.

`pursuer` comes from PATH. The released one is PURSUER_RELEASED_SITE if that is set, and is
otherwise built from the git history in a temporary folder, which takes a few minutes.
"""

import os
import subprocess
import tempfile
import time
from pathlib import Path

from exported import exported
from released import build_released

RELEASED = "428902d"
PASSES = 15


def milliseconds(command: list[str]) -> float:
    """The time on the clock, since a plan may use two cores."""
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return 1e3 * (time.perf_counter() - start)


def main() -> None:
    print(f"50 vertices among 20 houses, beside commit {RELEASED} (target: 3 times faster)")
    street = exported("street")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        released = os.environ.get("PURSUER_RELEASED_SITE") or build_released(folder, RELEASED)
        if not released:
            print("  skipped: there is no git history, and no PURSUER_RELEASED_SITE")
            return
        *sites, rows = street.split("\n", 2)
        flight, site = folder / "street.csv", folder / "street.json"
        flight.write_text("t,x,y,z\n" + rows)
        arguments = ["plan", str(flight), "--tether-length=30", "--anchor-height=0.4"]
        for ground, text in zip(["road", "plane"], sites, strict=True):
            site.write_text(text)
            on_site = [*arguments, f"--site={site}", f"--ground={ground}"]
            passes = [
                [milliseconds([program, *on_site]) for program in ["pursuer", released]]
                for _ in range(PASSES)
            ]
            now, then = map(min, zip(*passes, strict=True))
            print(f"  {ground:5}: {now:5.1f} ms, and {then:5.1f} ms then; {then / now:.1f} times")


if __name__ == "__main__":
    main()
