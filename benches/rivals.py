"""The planner beside what one would use without it: an LP solver, NumPy, and two reactive rules."""

import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

Array = NDArray[np.float64]
ROOT = Path(__file__).resolve().parent.parent


def best(runs: int, work: Callable[[], object]) -> float:
    def once() -> float:
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return min(once() for _ in range(runs))


def pursuer(*arguments: object) -> bytes:
    return subprocess.run(["pursuer", *map(str, arguments)], check=True, capture_output=True).stdout


def least_speed_by_lp(flight: Array, method: str) -> float:
    """Positions between the walls of a 15 m tether over the x axis, no step faster than v."""
    t, x, y, z = flight.T
    half, steps = np.sqrt(15.0**2 - y**2 - z**2), len(t) - 1
    change = sparse.diags([-np.ones(steps), np.ones(steps)], [0, 1], shape=(steps, steps + 1))
    allowed = sparse.csr_matrix(-np.diff(t)[:, None])
    result = optimize.linprog(
        np.append(np.zeros(len(t)), 1.0),
        A_ub=sparse.bmat([[change, allowed], [-change, allowed]]),
        b_ub=np.zeros(2 * steps),
        bounds=np.vstack([np.column_stack([x - half, x + half]), [0.0, np.inf]]),
        method=method,
    )
    return float(result.fun)


def exported(shape: str) -> str:
    """What `benches/speed.rs` prints for a flight of this shape."""
    bench = ["cargo", "bench", "--locked", "-q", "--features", "ros", "--bench", "speed"]
    return subprocess.run(
        [*bench, "--", "export", shape],
        check=True,
        capture_output=True,
        text=True,
        cwd=Path(__file__).resolve().parent.parent,
    ).stdout


def beside_highs() -> None:
    print("least speed on 10,000 vertices, beside HiGHS (target: 1,000 times faster)")
    for shape in ("random", "dense"):
        lines = exported(shape).splitlines()
        ours, whole, speed = map(float, lines[0].split(","))
        flight = np.loadtxt(lines[1:], delimiter=",")
        for method in ("highs", "highs-ipm"):
            began = time.perf_counter()
            reference = least_speed_by_lp(flight, method)
            theirs = time.perf_counter() - began
            assert abs(speed - reference) <= 1e-6 * reference, (speed, reference)
            print(
                f"  {shape:6} {method:9}: {theirs * 1e3:6.0f} ms / {ours * 1e3:.3f} ms"
                f" = {theirs / ours:.0f} ({theirs / whole:.0f} for the whole plan);"
                f" answers differ by {abs(speed / reference - 1):.0e}"
            )


def beside_loadtxt() -> None:
    print("pursuer plan on a CSV of 10^6 rows, beside numpy.loadtxt reading it (target: under 1)")
    t = np.arange(1_000_000) * 0.05
    rows = np.column_stack([t, 25 * np.sin(t / 15), 2 * np.cos(t / 7), 8 + np.sin(t / 11)])
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "flight.csv")
        for digits in ("%.3f", "%.6f", "%.17g"):
            np.savetxt(file, rows, digits, ",", header="t,x,y,z", comments="")
            ours = best(7, lambda: pursuer("plan", file, "--tether-length", 15))
            theirs = best(7, lambda: np.loadtxt(file, delimiter=",", skiprows=1))
            print(
                f"  {digits:5}: {ours * 1e3:.0f} ms / {theirs * 1e3:.0f} ms = {ours / theirs:.2f}"
            )


def effort(places: Array, step: float) -> tuple[float, float, int]:
    """The peak speed, the distance and the reversals of a motion sampled at even steps."""
    moves = np.diff(places, axis=0)
    lengths = np.hypot(*moves.T)
    ways = moves[lengths > 1e-9] / lengths[lengths > 1e-9, None]
    reversals = np.sum(np.sum(ways[1:] * ways[:-1], axis=1) < -1e-6)
    return float(lengths.max() / step), float(lengths.sum()), int(reversals)


def reactive(
    flight: Array, tether: float, track_y: float | None
) -> dict[str, tuple[float, float, int]]:
    """Two rules that need no plan, from under the drone, on the line y = `track_y` or anywhere."""
    step = 0.005
    times = np.arange(0, flight[-1, 0] + step / 2, step)
    x, y, z = (np.interp(times, flight[:, 0], flight[:, axis]) for axis in (1, 2, 3))
    under = np.column_stack([x, y if track_y is None else np.full_like(y, track_y)])
    radii = np.sqrt(tether**2 - z**2 - (y - under[:, 1]) ** 2)
    dragged = under.copy()
    for index in range(1, len(times)):
        offset = dragged[index - 1] - under[index]
        dragged[index] += offset * min(1.0, radii[index] / max(float(np.hypot(*offset)), 1e-12))
    return {
        "stay under the drone": effort(under, step),
        "move only when taut": effort(dragged, step),
    }


def beside_reactive_rules() -> None:
    print("peak speed, distance and reversals; every robot starts under the drone")
    for name, tether, track_y in [("inspection", 10, 0.0), ("survey", 14, None)]:
        file = ROOT / f"examples/{name}.csv"
        rows = reactive(np.loadtxt(file, delimiter=",", skiprows=1), tether, track_y)
        on_line = {p: ["--track", "-50,0,50,0", "--profile", p] for p in ("constant", "variable")}
        for label, flags in (
            {"plane": ["--ground", "plane"]} if track_y is None else on_line
        ).items():
            common = ["plan", file, "--tether-length", tether, "--start", "0,0", "--format", "json"]
            schedule: dict[str, Any] = json.loads(pursuer(*common, *flags))
            rows[label] = (schedule["speed"], schedule["distance"], schedule["turns"])
        for label, (speed, distance, turns) in rows.items():
            print(
                f"  {name:10} {tether} m  {label:20} {speed:5.2f} m/s {distance:6.1f} m {turns:2}"
            )


if __name__ == "__main__":
    beside_highs()
    beside_loadtxt()
    beside_reactive_rules()
