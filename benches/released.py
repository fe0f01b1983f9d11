"""The plane with `max_accel` on 100 seeded surveys, beside the program as it was released.

`pursuer` comes from PATH. The released one is PURSUER_RELEASED if that is set, and is otherwise
built from the git history in a temporary folder, which takes a few minutes.
"""

import json
import os
import random
import resource
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

RELEASED = "2d9ff71"
ROOT = Path(__file__).resolve().parent.parent
SURVEYS = 100
PASSES = 5


@dataclass
class Run:
    milliseconds: float
    speed: float
    waypoints: int


def build_released(folder: Path, commit: str = RELEASED) -> str | None:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode != 0:
        return None
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    target = folder / "target"
    build = ["cargo", "build", "--quiet", "--release", "--locked", "--target-dir", str(target)]
    subprocess.run(build, cwd=folder, check=True)
    return str(target / "release" / "pursuer")


def survey(seed: int, file: Path) -> list[str]:
    """Writes a flight from take-off over 4 to 12 passes to a landing, and gives its arguments."""
    rng = random.Random(seed)
    length, spacing, height = rng.uniform(40, 150), rng.uniform(8, 25), rng.uniform(8, 25)
    points = [(0.0, 0.0, 0.0)]
    for row in range(rng.randint(4, 12)):
        ends = (length, 0.0) if row % 2 else (0.0, length)
        points += [(x, row * spacing, height) for x in ends]
    points += [(0.0, 0.0, height), (0.0, 0.0, 0.0)]
    file.write_text("x,y,z\n" + "".join(f"{x},{y},{z}\n" for x, y, z in points))
    options = {
        "--ground": "plane",
        "--format": "json",
        "--tether-length": height * rng.uniform(1.3, 2.2),
        "--uav-speed": rng.uniform(1.5, 4),
        "--max-accel": rng.uniform(0.7, 1.5),
    }
    start = ["--start", "0,0"] if seed % 2 else []
    return ["plan", str(file), *start, *(str(part) for pair in options.items() for part in pair)]


def processor_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(program: str, arguments: list[str]) -> Run:
    """The whole process's time on the processor, and its schedule's figures."""
    before = processor_time()
    output = subprocess.run([program, *arguments], check=True, capture_output=True).stdout
    milliseconds = 1e3 * (processor_time() - before)
    schedule = json.loads(output)
    return Run(milliseconds, schedule["speed"], len(schedule["waypoints"]))


def quickest(programs: list[str], cases: list[list[str]]) -> list[list[Run]]:
    """Each program's quickest run of each case. A case's runs are a pass apart, so that one busy
    spell of the machine cannot spoil them all."""
    runs: list[list[list[Run]]] = [[[] for _ in cases] for _ in programs]
    for _ in range(PASSES):
        for index, arguments in enumerate(cases):
            for program, own in zip(programs, runs, strict=True):
                own[index].append(run(program, arguments))
    return [[min(case, key=lambda each: each.milliseconds) for case in own] for own in runs]


def report(name: str, all_runs: list[Run]) -> float:
    """The first run is a plan on a line, which takes next to nothing but the process's start."""
    idle, runs = all_runs[0].milliseconds, all_runs[1:]
    times = [each.milliseconds - idle for each in runs]
    median, tail = statistics.median(times), statistics.quantiles(times, n=100)[-1]
    waypoints = statistics.mean(each.waypoints for each in runs)
    print(
        f"  {name:8}: median {median:5.1f} ms, 99th percentile {tail:5.1f} ms = {tail / median:.1f}"
        f" times that, each less {idle:.1f} ms to start; {waypoints:.0f} waypoints"
    )
    return median


def main() -> None:
    print(f"the plane with max_accel on {SURVEYS} surveys, beside commit {RELEASED}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        released = os.environ.get("PURSUER_RELEASED") or build_released(folder)
        example = str(ROOT / "examples" / "inspection.csv")
        cases = [["plan", example, "--tether-length", "10", "--format", "json"]]
        cases += [survey(seed, folder / f"{seed}.csv") for seed in range(SURVEYS)]
        ours, *others = quickest(["pursuer", released] if released else ["pursuer"], cases)
    median = report("now", ours)
    if not released:
        print("  skipped the released program: there is no git history, and no PURSUER_RELEASED")
        return
    gain = report("released", others[0]) / median
    speeds = sorted(new.speed / old.speed for new, old in zip(ours[1:], others[0][1:], strict=True))
    print(
        f"  {gain:.1f} times faster; the robot's speed is {speeds[0]:.3f} to {speeds[-1]:.3f} of "
        f"what it was, and {statistics.median(speeds):.3f} at the median"
    )


if __name__ == "__main__":
    main()
