"""Planning in a large LAZ beside laspy's reading of it, and over a large GeoTIFF beside its crop.

    terrain_files.py [MILLIONS_OF_POINTS]

Each file is made here, by a process of its own, so that its memory is not counted as ours.
"""

import math
import multiprocessing
import struct
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import laspy
import numpy as np
import numpy.typing as npt
from logs import measure

Array = npt.NDArray[np.float64]

# The place 45° N, 9° E in UTM's zone 32.
ORIGIN, EAST, NORTH, EPSG = "45,9", 500_000.0, 4_982_950.4, 32632
GEO_KEYS = struct.pack("<12H", 1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, EPSG)
# Points in a square metre, as national surveys have.
DENSITY = 20
TILE = 256
ROBOT = ["--tether-length", "50", "--ground", "plane", "--anchor-height", "0.5", "--origin", ORIGIN]


def hills(x: Array, y: Array) -> Array:
    heights: Array = 300 + 3 * np.sin(x / 60) + 2 * np.cos(y / 45)
    return heights


def write_town(path: Path, count: int) -> None:
    """Streets every 50 m, with a house and a tree in each block, scanned in lines from the air."""
    rng, side = np.random.default_rng(1), math.isqrt(count)
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.scales, header.offsets = np.full(3, 0.01), np.array([EAST, NORTH, 0])
    header.vlrs.append(laspy.VLR("LASF_Projection", 34735, record_data=GEO_KEYS))
    with laspy.open(path, mode="w", header=header) as file:
        for numbers in np.array_split(np.arange(count), 20):
            x, y = (
                (steps + rng.random(len(numbers)) - side / 2) / math.sqrt(DENSITY)
                for steps in (numbers % side, numbers // side)
            )
            is_house = (abs(x % 50 - 20) < 10) & (abs(y % 50 - 25) < 12)
            is_tree = (np.hypot(x % 50 - 38, y % 50 - 25) < 6) & (rng.random(len(x)) < 0.7)
            roof, crown = 9 - abs(x % 50 - 20) / 3, rng.uniform(4, 12, len(x))
            points = laspy.ScaleAwarePointRecord.zeros(len(x), header=header)
            points.x, points.y = x + EAST, y + NORTH
            noise = rng.normal(0, 0.02, len(x))
            points.z = hills(x, y) + np.select([is_house, is_tree], [roof, crown]) + noise
            points.classification = np.select([is_house, is_tree], [6, 5], 2)
            points.intensity, points.gps_time = rng.integers(0, 4096, len(x)), numbers / 3e5
            file.write_points(points)


def write_model(path: Path, tiles: int) -> None:
    """A GeoTIFF of so many tiles along each side, with cells of 1 m, about the origin."""
    side, count, size = tiles * TILE, tiles * tiles, 4 * TILE * TILE
    tie = (0, 0, 0, EAST - side / 2, NORTH + side / 2, 0)
    shorts = {256: side, 257: side, 258: 32, 259: 1, 262: 1, 277: 1, 322: TILE, 323: TILE, 339: 3}
    tags = {tag: (3, 1, struct.pack("<H", value)) for tag, value in shorts.items()}
    tags[324] = (4, count, struct.pack(f"<{count}I", *range(8, 8 + count * size, size)))
    tags[325] = (4, count, struct.pack("<I", size) * count)
    tags[33550] = (12, 3, struct.pack("<3d", 1, 1, 0))
    tags[33922] = (12, 6, struct.pack("<6d", *tie))
    tags[34735] = (3, 12, GEO_KEYS)
    with path.open("wb") as file:
        file.write(b"II*\0" + bytes(4))
        steps = np.arange(TILE) + 0.5 - side / 2
        for row, column in np.ndindex(tiles, tiles):
            heights = hills(steps[None, :] + column * TILE, -steps[:, None] - row * TILE)
            file.write(heights.astype("<f4").tobytes())
        entries = b""
        for tag, (kind, length, data) in sorted(tags.items()):
            value = data.ljust(4, b"\0") if len(data) <= 4 else struct.pack("<I", file.tell())
            entries += struct.pack("<HHI", tag, kind, length) + value
            file.write(data)
        directory = file.tell()
        file.write(struct.pack("<H", len(tags)) + entries + bytes(4))
        file.seek(4)
        file.write(struct.pack("<I", directory))


def made(write: Callable[[Path, int], None], path: Path, size: int) -> str:
    process = multiprocessing.Process(target=write, args=(path, size))
    process.start()
    process.join()
    if process.exitcode:
        sys.exit(f"could not write {path}")
    return str(path)


def plan(folder: Path, places: list[tuple[float, float]], *site: str) -> tuple[float, float]:
    """The least CPU time and its memory, for a flight at 2 m/s and 35 m up through some places."""
    flight = folder / "flight.csv"
    flight.write_text("x,y,z\n" + "".join(f"{x},{y},35\n" for x, y in places))
    command = ["pursuer", "plan", str(flight), "--uav-speed", "2", *ROBOT, *site]
    return min(measure(command, folder / "output") for _ in range(3))


def compare_cloud(folder: Path, count: int) -> None:
    print(f"a LAZ of {count} points, in CPU time (target: twice laspy's reading at most, in 1 GB)")
    town = made(write_town, folder / "town.laz", count)
    reading = [sys.executable, "-c", "import sys, laspy; laspy.read(sys.argv[1])", town]
    theirs, their_memory = min(measure(reading, folder / "output") for _ in range(3))
    print(f"  laspy reads it                {theirs:.2f} s, {their_memory:.0f} MB")
    far = 50 * (math.sqrt(count / DENSITY) // 100 - 1)
    flights: dict[str, list[tuple[float, float]]] = {
        "a flight of 200 m": [(0, 0), (100, 0), (100, 100)],
        "one that needs it all": [(-far, -far), (far, -far), (far, far)],
    }
    for name, places in flights.items():
        ours, memory = plan(folder, places, "--cloud", town)
        print(f"  {name:29} {ours:.2f} s, {memory:.0f} MB  {ours / theirs:.2f} times")


def compare_model(folder: Path) -> None:
    print("a GeoTIFF of 1 GB, in CPU time (target: no more than its part near the flight)")
    places: list[tuple[float, float]] = [(0, 0), (100, 0), (100, 100)]
    (part, part_memory), (whole, memory) = (
        plan(folder, places, "--terrain", made(write_model, folder / "model.tif", tiles))
        for tiles in (2, 64)
    )
    print(f"  the part  {part:.3f} s, {part_memory:.0f} MB")
    print(f"  the whole {whole:.3f} s, {memory:.0f} MB  {whole / part:.2f} times")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        compare_cloud(Path(scratch), int(float(sys.argv[1] if len(sys.argv) > 1 else 10) * 1e6))
        compare_model(Path(scratch))
