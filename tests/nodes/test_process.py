"""Logs, diagnostics, signals and what the nodes cost."""

import itertools
import math
import os
import signal

import pytest
from client import LATCHED, NODES
from messages import Planner, out_and_back, path, speed
from pytest import approx
from rcl_interfaces.msg import Log


def start_all(ros, *arguments):
    return [ros.start(node, *arguments, **needed) for node, needed in NODES.items()]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_each_node_with_status_zero_within_a_second(ros, number):
    for process in start_all(ros):
        process.status()
        status, took = process.end(number)
        assert status == 0 and took < 1, process.name


@pytest.mark.parametrize(
    ("level", "levels"), [("info", {20, 30}), ("WARN", {30}), ("{}:=warn", {30})]
)
def test_logs_reach_rosout_and_the_terminal_at_the_level_asked_for(ros, level, levels):
    logs = ros.listen(Log, "/rosout", LATCHED)
    for process in start_all(ros, "--log-level", level.format(ros.namespace[1:])):
        process.set(max_speed=3)
        process.try_set(max_speed=-1)
        logger = process.name[1:].replace("/", ".")
        ros.wait(
            lambda name=logger: any(log.name == name and "rejected" in log.msg for log in logs)
        )
        assert {log.level for log in logs if log.name == logger} == levels
        assert "rejected" in process.log() and ("is now 3" in process.log()) == (20 in levels)


def test_an_idle_node_reports_once_a_second_and_takes_under_one_percent_of_a_core(ros):
    # Apart, so that the simulation's odometry does not give the others work.
    processes = [
        ros.start(n, namespace=f"{ros.namespace}/{n}", **needed) for n, needed in NODES.items()
    ]
    ros.wait(lambda: all(len(process.reports()) >= 3 for process in processes))
    before = [process.cpu_seconds() for process in processes]
    ros.spin(5)
    for process, used in zip(processes, before, strict=True):
        share = (process.cpu_seconds() - used) / 5
        print(f"{process.name}: {share:.2%} of a core")
        assert share < 0.01, process.name
        times = [report["at"] for report in process.reports()[-5:]]
        assert [b - a for a, b in itertools.pairwise(times)] == approx([1] * 4, abs=0.3)


def test_a_soak_ends_with_the_right_schedule_and_no_growth_in_memory(ros):
    count = int(os.environ.get("SOAK_PLANS", "5000"))
    planner, memory = Planner(ros, "--log-level", "fatal"), []
    message = path(out_and_back())
    for index in range(count):
        far, bad = 12 + index % 997 / 100, index % 10 == 4
        message.poses[1].pose.position.x = far
        message.poses[1].pose.position.z = [math.nan, 9.0][index // 10 % 2] if bad else 4.0
        assert speed(planner.plan(message)) == (None if bad else approx((far - 6) / 10))
        planner.schedules.clear()
        ros.reports.clear()
        if (index + 1) % (count // 10) == 0:
            memory.append(planner.process.heap_kib())
    print(f"{count} plans; heap KiB after each tenth: {memory}")
    assert memory[-1] <= memory[2] + 256
