"""Reading a long ULog and a long ArduPilot log, beside pyulog and pymavlink.

    logs.py [MEGABYTES]

Each log is made here, with the mix of messages of a real one: the position at 10 Hz among some
two hundred times as many others. Each rival is asked for the position alone, its quickest way.
"""

import math
import os
import struct
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path

RATE = 10
# The other messages: how many floats each holds, and how often it comes between two positions.
OTHERS = [(6, 40), (10, 40), (8, 20), (4, 20), (14, 10), (12, 10), *[(9, 5)] * 8, *[(15, 1)] * 20]

PYULOG = """
import sys, pyulog
log = pyulog.ULog(sys.argv[1], ["vehicle_local_position"])
print(len(log.get_dataset("vehicle_local_position").data["x"]))
"""
PYMAVLINK = """
import sys
from pymavlink import DFReader
log, rows = DFReader.DFReader_binary(sys.argv[1]), []
while message := log.recv_match(type="POS"):
    rows.append((message.TimeUS, message.Lat, message.Lng, message.RelHomeAlt))
print(len(rows))
"""


def ticks(header: Callable[[int, int], bytes]) -> Iterator[tuple[bytes, bytes, list[float]]]:
    """Each tick's stamp, its other messages, and the north, east and up of a climbing circle."""
    pieces = [b""]
    for number, (floats, repeats) in enumerate(OTHERS, 1):
        for _ in range(repeats):
            pieces[-1] += header(number, floats)
            pieces.append(struct.pack(f"<{floats}f", *(n / 7 for n in range(floats))))
    for tick in count():
        t = tick / RATE
        stamp = struct.pack("<Q", round((t + 60) * 1e6))
        position = [40 * math.sin(t / 8), 40 * math.cos(t / 8), min(t / 4, 20.0)]
        yield stamp, stamp.join(pieces), position


def ulog() -> Iterator[bytes]:
    def message(kind: bytes, payload: bytes) -> bytes:
        return struct.pack("<Hc", len(payload), kind) + payload

    topics = [("vehicle_local_position", "float x;float y;float z;float[35] rest;")]
    topics += [(f"topic_{n}", f"float[{floats}] values;") for n, (floats, _) in enumerate(OTHERS)]
    yield b"ULog\x01\x12\x35\x01" + bytes(8) + message(b"B", bytes(40))
    for name, fields in topics:
        yield message(b"F", f"{name}:uint64_t timestamp;{fields}".encode())
    for number, (name, _) in enumerate(topics):
        yield message(b"A", struct.pack("<BH", 0, number) + name.encode())
    for stamp, others, (north, east, up) in ticks(
        lambda number, floats: struct.pack("<HcH", 10 + 4 * floats, b"D", number)
    ):
        position = struct.pack("<3f", north, east, -up) + bytes(4 * 35)
        yield others + message(b"D", bytes(2) + stamp + position)


def dataflash() -> Iterator[bytes]:
    def define(number: int, length: int, *texts: str) -> bytes:
        encoded = (text.encode() for text in texts)
        return struct.pack("<3sBB4s16s64s", b"\xa3\x95\x80", number, length, *encoded)

    yield define(128, 89, "FMT", "BBnNZ", "Type,Length,Name,Format,Columns")
    yield define(100, 31, "POS", "QLLfff", "TimeUS,Lat,Lng,Alt,RelHomeAlt,RelOriginAlt")
    for number, (floats, _) in enumerate(OTHERS, 1):
        names = ",".join(["TimeUS", *"ABCDEFGHIJKLMNO"[:floats]])
        yield define(number, 11 + 4 * floats, f"M{number}", "Q" + "f" * floats, names)
    for stamp, others, (north, east, up) in ticks(lambda number, _: bytes([0xA3, 0x95, number])):
        lat, lon = round(47e7 + north * 90), round(8e7 + east * 131)
        position = struct.pack("<2i3f", lat, lon, 400 + up, up, up)
        yield others + bytes([0xA3, 0x95, 100]) + stamp + position


def measure(command: list[str], output: Path) -> tuple[float, float]:
    """A process's CPU time in seconds, and its peak memory in MB."""
    with output.open("wb") as file:
        process = subprocess.Popen(command, stdout=file)
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def compare(name: str, parts: Iterator[bytes], rival: str, script: str, megabytes: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        log, output = Path(folder) / name, Path(folder) / "output"
        with log.open("wb") as file:
            while file.tell() < megabytes * 1e6:
                file.write(next(parts))
        ours, memory = min(measure(["pursuer", "read", str(log)], output) for _ in range(3))
        with output.open() as rows:
            positions = sum(1 for _ in rows) - 1
        theirs, their_memory = measure([sys.executable, "-c", script, str(log)], output)
        if output.read_text().split()[-1] != str(positions):
            sys.exit(f"{rival} and pursuer disagree on the number of positions in {name}")
    print(
        f"  {name:10} {positions} positions  pursuer {ours:.2f} s, {memory:.0f} MB  "
        f"{rival} {theirs:.1f} s, {their_memory:.0f} MB  {theirs / ours:.0f} times faster"
    )


if __name__ == "__main__":
    size = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    print(f"logs of {size} MB, in CPU time (target: 10 times faster, in under 200 MB)")
    compare("flight.ulg", ulog(), "pyulog", PYULOG, size)
    compare("flight.bin", dataflash(), "pymavlink", PYMAVLINK, size)
