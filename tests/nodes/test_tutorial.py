"""The manual's commands print what it says that they print, and its links and messages exist."""

import re
import subprocess

import pytest
from client import ROOT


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
        pattern = ".*".join(map(re.escape, " ".join(output.split()).split("…")))
        assert re.search(pattern, printed), f"{command}\n{printed}"
        assert done.returncode == (4 if re.search("error|overrun", output) else 0), command
    return len(steps)


@pytest.mark.parametrize("page", ["README.md", "docs/terrain.md", "docs/routes.md"])
def test_a_page_shows_what_its_commands_print(page, tmp_path):
    assert run_steps((ROOT / page).read_text(), tmp_path) >= 1


def test_each_command_of_the_tutorial_gives_the_output_under_it(tmp_path):
    page = (ROOT / "docs/tutorial.md").read_text()
    assert run_steps(page, tmp_path) == page.count("```sh") >= 6
    assert {"plan.svg", "replay.svg", "slower.waypoints"} <= {f.name for f in tmp_path.iterdir()}


def test_every_link_in_the_manual_leads_somewhere():
    pages = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *(ROOT / "docs").glob("*.md")]
    for page in pages:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                anchors = [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
                assert anchor in anchors, f"{page.name}: {name}#{anchor}"


def test_every_message_on_the_page_of_troubleshooting_is_in_the_source():
    sources = (path.read_text() for path in (ROOT / "src").rglob("*.rs") if "test" not in path.stem)
    source = re.sub(r"\\\n\s*", "", "".join(sources))
    page = (ROOT / "docs/troubleshooting.md").read_text()
    messages = re.findall(r"^\| `([^`]*)` \|", page, re.M)
    assert len(messages) > 10
    assert [message for message in messages if message not in source] == []
