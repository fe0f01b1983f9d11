"""What it costs to watch a drone, with a plan of 100 poses and with one of 100,000.

The node is measured in the closed loop, in real time. The machine alone is measured by replays: a
long recording takes more time than a short one only for its further poses.
"""

import math
import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

DURATION = 600.0
SIZES = (100, 100_000)
# The simulation sends this many poses a second.
POSE_RATE = 50
SETTLING, MEASURED = 12.0, 20.0
ROOT = Path(__file__).resolve().parent.parent
HUSKY = str(ROOT / "config/husky.yaml")
# The planner's least period, in ms.
PERIOD = 35.0
SAGGING = " --tether-mass 0.016 --winch-tension 15"
# A recorded case, further flags, and the share of the period that a step may take.
STEPS = [
    ("lap-backup-1m-eight", "", 0.25),
    ("lap-backup-1m-eight", " --obeys", 0.25),
    ("lap-pause-gust-tower", "", 1),
    ("lap-backup-gallery", " --obeys", 1),
    ("escort-gallery-hand", "", 1),
    ("escort-home-over-wall", "", 1),
    ("escort-home-over-wall", SAGGING, 1),
]


def write_flight(file: Path, poses: int, duration: float = DURATION) -> str:
    """To and fro over 40 m, at up to 0.8 m/s."""
    times = (duration * index / (poses - 1) for index in range(poses))
    rows = (f"{t},{20 * math.sin(t / 25)},{math.sin(t / 40)},6\n" for t in times)
    file.write_text("t,x,y,z\n" + "".join(rows))
    return str(file)


def cpu_seconds(pid: int) -> float:
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def share_of_a_core(plan: str, log: Path) -> float:
    rules = {
        "planner": ["tether_length:=12", "margin:=1"],
        "follower": [],
        "sim": ["tether_length:=12", f"flight:={plan}", "gust:=0.1", "start_delay:=6"],
    }
    with log.open("w") as output:
        nodes = [
            subprocess.Popen(
                [f"{name}_node", "--ros-args", "--params-file", HUSKY]
                + [word for rule in its_rules for word in ("-p", rule)],
                stderr=output,
            )
            for name, its_rules in rules.items()
        ]
    try:
        time.sleep(SETTLING)
        before = cpu_seconds(nodes[0].pid)
        time.sleep(MEASURED)
        used = cpu_seconds(nodes[0].pid) - before
        told = log.read_text()
    finally:
        for node in nodes:
            node.terminate()
            node.wait()
    if "keeping pace" not in told or "ERROR" in told:
        sys.exit(f"the planner did not keep pace with the drone:\n{told}")
    return used / MEASURED


def replay_seconds(plan: str, flown: str) -> float:
    """The least CPU time of three replays."""
    flags = [
        "--tether-length",
        "12",
        "--margin",
        "1",
        "--max-speed",
        "1",
        "--max-accel",
        "1",
        "--profile",
        "variable",
    ]

    def once() -> float:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(["pursuer", "replay", plan, flown, *flags], check=True, capture_output=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    return min(once() for _ in range(3))


def time_steps() -> None:
    print("a step's 99th percentile, as a share of the period; and the replay, with its solves")
    for case, flags, target in STEPS:
        folder = ROOT / "tests/fixtures/following" / case
        command = f"{(folder / 'command').read_text()} {flags} --timing --format csv"
        began = time.monotonic()
        done = subprocess.run(command.split(), cwd=folder, capture_output=True, text=True)
        took, flown = time.monotonic() - began, float(done.stdout.split()[-1].split(",")[0])
        median, high, _ = map(float, re.findall(r"([\d.]+) ms", done.stderr))
        print(
            f"  {case + flags:60} {high / PERIOD:5.3f} (target {target:g}), median {median:.3f} ms;"
            f" {flown / took:4.0f} times real time"
        )


def main() -> None:
    time_steps()
    print("watching a drone (targets: the same cost, under 10 % of a core, 100 times real time)")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        poses = round(DURATION * POSE_RATE)
        whole = write_flight(folder / "whole.csv", poses)
        start = write_flight(folder / "start.csv", poses // 100, DURATION / 100)
        for size in SIZES:
            plan = write_flight(folder / "plan.csv", size)
            share = share_of_a_core(plan, folder / "log")
            long, short = replay_seconds(plan, whole), replay_seconds(plan, start)
            each = (long - short) / (poses - poses // 100)
            print(
                f"  a plan of {size:6} poses: the node takes {share:.1%} of a core; in a replay a"
                f" pose takes {each * 1e6:.0f} µs, {DURATION / long:.0f} times real time"
            )


if __name__ == "__main__":
    main()
