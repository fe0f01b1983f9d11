"""The manual's commands print what it says that they print."""

import re
import subprocess

import pytest
from client import ROOT


def assert_logged_nearly(output, log):
    """The nodes do not start at the same moment in each run, which moves the last digits."""
    decimal = r"\d+\.\d+"
    for line in output.splitlines():
        pattern = f"({decimal})".join(map(re.escape, re.split(decimal, line)))
        *_, last = re.finditer(pattern, log)
        stated = [float(number) for number in re.findall(decimal, line)]
        assert [float(number) for number in last.groups()] == pytest.approx(stated, rel=0.01), log


def run_steps(page, tmp_path):
    """Runs each command that has its output under it, and returns how many there were."""
    for folder in ("examples", "scripts"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    steps = re.findall(r"```sh\n([^`]*)```\s*```text\n(.*?)```", page, re.S)
    for command, output in steps:
        # The tests are run as `./run exec` runs a command.
        line = command.removeprefix("./run exec ")
        done = subprocess.run(
            line, shell=True, cwd=tmp_path, capture_output=True, text=True, timeout=120
        )
        printed = " ".join((done.stdout + done.stderr).split())
        if "simulate.sh" in command:
            assert_logged_nearly(output, printed)
        else:
            assert " ".join(output.split()) in printed, f"{command}\n{printed}"
        assert done.returncode == (4 if re.search("error|overrun", output) else 0), command
    return len(steps)


@pytest.mark.parametrize("page", ["README.md", "docs/terrain.md", "docs/routes.md"])
def test_a_page_shows_what_its_commands_print(page, tmp_path):
    assert run_steps((ROOT / page).read_text(), tmp_path) >= 1


def test_each_command_of_the_tutorial_gives_the_output_under_it(tmp_path):
    page = (ROOT / "docs/tutorial.md").read_text()
    assert run_steps(page, tmp_path) == page.count("```sh") >= 6
    assert {"plan.svg", "replay.svg", "slower.waypoints"} <= {f.name for f in tmp_path.iterdir()}
