"""Runs `pursuer` with `--plot`, and reads what it wrote."""

import json
import re
import subprocess
from pathlib import Path
from typing import Any

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
HILLSIDE = (
    *("plan", EXAMPLES / "hillside.csv", "--site", EXAMPLES / "hillside-site.json"),
    *("--ground", "plane", "--anchor-height", 0.5, "--start", "-2,0"),
)


def pursuer(*arguments: object, status: int = 0) -> subprocess.CompletedProcess[str]:
    command = ["pursuer", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == status, done.stderr
    return done


def write_flight(path: Path, vertices: list[tuple[float, ...]]) -> Path:
    path.write_text("t,x,y,z\n" + "".join(",".join(map(str, row)) + "\n" for row in vertices))
    return path


def write_site(path: Path, **parts: object) -> Path:
    path.write_text(json.dumps({"version": 1, **parts}))
    return path


def square(x: float, y: float, side: float) -> list[list[float]]:
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side]]


def data_of(page: Path) -> Any:
    found = re.search(r'<script id="data" [^>]*>(.*?)</script>', page.read_text())
    assert found
    return json.loads(found[1])


def texts_of(svg: Path) -> list[str]:
    return [text.strip() for text in re.findall(r"<text[^>]*>([^<]*)<", svg.read_text())]
