"""The page of `--plot OUT.html`, in a real browser."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest
from browser import PROGRAMS, Browser, find_browser
from plots import EXAMPLES, pursuer, square, write_flight, write_site

NAMES = ["</script><b>", "<a href='x'>&lt;</a><!--"]
# The town is as far from the origin as on a map grid, where single precision does not suffice.
EAST = 500_000
# Where the scene's own buffer has a marker, in the flight's frame.
DRAWN = """((uid) => {
  const scene = stage._fullLayout.scene._scene;
  const place = scene.traces[uid].scatterPlot.points[0];
  return [0, 1].map((axis) => place[axis] / scene.dataScale[axis] + least[axis]);
})"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Browser]:
    program = find_browser()
    if program is None:
        pytest.skip(f"the page is not opened, since none of {', '.join(PROGRAMS)} is on PATH")
    browser = Browser(program, tmp_path_factory.mktemp("browser"))
    yield browser
    browser.close()


def slide_to(browser: Browser, t: float) -> None:
    browser.run(f"slider.value = {t}; slider.dispatchEvent(new Event('input'))")


def text_of(browser: Browser, element: str) -> str:
    return str(browser.run(f"document.getElementById('{element}').textContent"))


def assert_is_quiet(browser: Browser, page: Path) -> None:
    assert browser.requests() == [page.as_uri()]
    assert browser.errors() == []


@pytest.fixture(scope="class")
def town(browser: Browser, tmp_path_factory: pytest.TempPathFactory) -> Any:
    """Opens a plan beside a courtyard, a roof and a mast, and gives the page and the waypoints."""
    folder, x = tmp_path_factory.mktemp("town"), EAST
    court = {"polygon": square(x, 4, 12), "holes": [square(x + 3, 7, 6)], "top": 8}
    roof = {"polygon": square(x + 20, 4, 5), "bottom": 3, "top": 4}
    obstacles = [{"name": NAMES[0], **court}, {"name": NAMES[1], **roof}]
    obstacles.append({"polygon": square(x + 30, -6, 1)})
    site = write_site(folder / "site.json", road=[[x, 0], [x + 60, 0]], obstacles=obstacles)
    flight = write_flight(folder / "<i>.csv", [(0, x, 0, 9), (20, x + 50, 1, 12)])
    page = folder / "town.html"
    done = pursuer(
        *("plan", flight, "--site", site, "--ground", "road", "--tether-length", 20),
        *("--tether-mass", 0.016, "--winch-tension", 5, "--format", "json", "--plot", page),
    )
    browser.open(page)
    return page, json.loads(done.stdout)["waypoints"]


class TestTown:
    """These share one page, since it is slow to open."""

    def test_the_slider_moves_the_robot_to_its_place(self, browser: Browser, town: Any) -> None:
        places = []
        for t in (0, 7.5, 13, 20):
            last = [waypoint for waypoint in town[1] if waypoint["t"] <= t][-1]
            places.append([last[axis] + last["v" + axis] * (t - last["t"]) for axis in "xy"])
            slide_to(browser, t)
            assert math.dist(browser.run(DRAWN + "('robot')"), places[-1]) < 0.002
            drone = browser.run(DRAWN + "('drone')")
            assert math.dist(drone, [EAST + 2.5 * t, t / 20]) < 0.002
        assert math.dist(places[0], places[-1]) > 10

    def test_names_stay_text(self, browser: Browser, town: Any) -> None:
        tags = "[...stage.querySelectorAll('.annotation-text')].map((tag) => tag.textContent)"
        assert sorted(browser.run(tags)) == sorted(NAMES)
        assert text_of(browser, "title").startswith("<i>.csv, 20 m tether")
        assert browser.run("document.querySelectorAll('b, a, h1 *').length") == 0

    def test_play_runs_until_the_jump_to_the_worst(self, browser: Browser, town: Any) -> None:
        slide_to(browser, 0)
        browser.run("playButton.click(); new Promise((done) => setTimeout(done, 200))")
        browser.run("new Promise(requestAnimationFrame)")
        assert text_of(browser, "play") == "Pause" and browser.run("slider.valueAsNumber") > 0
        browser.run("byId('jump').click()")
        assert text_of(browser, "play") == "Play"
        assert "slack 0.00 m" in text_of(browser, "readout")

    def test_no_control_makes_a_request_or_an_error(self, browser: Browser, town: Any) -> None:
        eyes = set()
        for view in ("side", "above", "whole"):
            browser.run(f"byId('view').value = '{view}'; void byId('view').oninput()")
            eyes.add(browser.run("JSON.stringify(stage.layout.scene.camera.eye)"))
        assert len(eyes) == 3
        browser.run("byId('see-through').click()")
        assert browser.run("stage.data.find(({ meta }) => meta).opacity") == 1
        assert_is_quiet(browser, town[0])


def test_a_refusal_opens_where_it_fails(browser: Browser, tmp_path: Path) -> None:
    page = tmp_path / "refused.html"
    into_the_hill = write_flight(tmp_path / "low.csv", [(0, 0, 20, 8), (30, 60, 20, 8)])
    done = pursuer(
        *("plan", into_the_hill, "--site", EXAMPLES / "hillside-site.json", "--ground", "plane"),
        *("--tether-length", 30, "--plot", page),
        status=4,
    )
    browser.open(page)
    assert done.stderr.endswith(f"error: {text_of(browser, 'refusal')}\n")
    assert text_of(browser, "jump") == "Where it fails"
    t = browser.run("slider.valueAsNumber")
    assert text_of(browser, "title").endswith(f"blocked by the ground at {t:.1f} s")
    assert_is_quiet(browser, page)


def test_a_replay_shows_the_simulated_base(browser: Browser, tmp_path: Path) -> None:
    page = tmp_path / "replay.html"
    done = pursuer(
        *("replay", EXAMPLES / "survey.csv", EXAMPLES / "survey.csv", "--tether-length", 30),
        *("--ground", "plane", "--max-speed", 3, "--max-accel", 2, "--margin", 2),
        *("--format", "csv", "--plot", page),
    )
    header, *rows = (line.split(",") for line in done.stdout.splitlines())
    last = dict(zip(header, map(float, rows[-1]), strict=True))
    browser.open(page)
    slide_to(browser, last["t"])
    assert math.dist(browser.run(DRAWN + "('robot')"), [last["x"], last["y"]]) < 0.002
    assert "plannedflown" in text_of(browser, "legend")
    assert_is_quiet(browser, page)
