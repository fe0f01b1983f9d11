"""The tutorial's commands print what it says that they print."""

import re
import subprocess

from client import ROOT


def test_each_command_of_the_tutorial_gives_the_output_under_it(tmp_path):
    for folder in ("examples", "scripts"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    page = (ROOT / "docs/tutorial.md").read_text()
    steps = re.findall(r"```sh\n(.*?)```\s*```text\n(.*?)```", page, re.S)
    assert len(steps) == page.count("```sh") >= 6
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
