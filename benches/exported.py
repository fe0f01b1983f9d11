"""What `benches/speed.rs` prints for the benchmarks in Python."""

import subprocess
from pathlib import Path


def exported(shape: str) -> str:
    bench = ["cargo", "bench", "--locked", "-q", "--features", "ros", "--bench", "speed"]
    return subprocess.run(
        [*bench, "--", "export", shape],
        check=True,
        capture_output=True,
        text=True,
        cwd=Path(__file__).resolve().parent.parent,
    ).stdout
