"""What the plots hold, which needs no browser."""

import math
import random
from itertools import pairwise
from pathlib import Path

import pytest
from plots import EXAMPLES, HILLSIDE, data_of, pursuer, square, texts_of, write_flight, write_site

INSPECTION = ("plan", EXAMPLES / "inspection.csv", "--tether-length", 10)
# Where one point of a wire hangs, apart from the rest of a cloud.
WIRE = [50.0, 50.0, 14.0]


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.html", "<!doctype"), ("a.HTM", "<!doctype"), ("a.png", "<svg"), ("html", "<svg")],
)
def test_only_the_ending_of_a_web_page_gives_one(tmp_path: Path, name: str, start: str) -> None:
    pursuer(*INSPECTION, "--plot", tmp_path / name)
    assert (tmp_path / name).read_text().startswith(start)


def test_the_hillside_has_contours_unknown_ground_and_a_section(tmp_path: Path) -> None:
    pursuer(*HILLSIDE, "--tether-length", 30, "--plot", tmp_path / "hillside.svg")
    texts = set(texts_of(tmp_path / "hillside.svg"))
    assert {"0 m", "2 m", "10 m", "unknown ground", "ground"} <= texts


def test_on_a_slope_the_tether_starts_over_the_ground_and_no_corridor_is_drawn(
    tmp_path: Path,
) -> None:
    terrain = {"origin": [-50, -100], "cell": 200, "heights": [[-5, 15], [-5, 15]]}
    site = write_site(tmp_path / "site.json", terrain=terrain)
    flight = write_flight(tmp_path / "flight.csv", [(0, 0, 2, 8), (30, 60, 2, 14)])
    plan = ("plan", flight, "--site", site, "--tether-length", 12, "--anchor-height", 0.5)
    for name in ("slope.html", "slope.svg"):
        pursuer(*plan, "--plot", tmp_path / name)
    frames = data_of(tmp_path / "slope.html")["film"]["frames"]
    assert frames[-1]["robot"][0] > 40
    for frame in frames:
        (x, _, z), (anchor, drone) = frame["robot"], frame["tether"]
        assert (z, anchor[2]) == pytest.approx((x / 10, x / 10 + 0.5), abs=0.002)
        assert frame["slack"] == pytest.approx(12 - math.dist(anchor, drone), abs=0.003)
    assert "The corridor" not in texts_of(tmp_path / "slope.svg")


def test_a_tether_that_sags_is_as_long_as_the_slack_says(tmp_path: Path) -> None:
    page = tmp_path / "sag.html"
    flight = write_flight(tmp_path / "flight.csv", [(0, 0, 0, 15), (20, 50, 0, 15)])
    sagging = ("--tether-mass", 0.05, "--winch-tension", 20)
    pursuer("plan", flight, "--tether-length", 30, *sagging, "--plot", page)
    last = data_of(page)["film"]["frames"][-1]
    length = sum(math.dist(a, b) for a, b in pairwise(last["tether"]))
    assert length == pytest.approx(30 - last["slack"], abs=0.01)
    assert length > math.dist(last["tether"][0], last["tether"][-1]) + 0.1


def test_a_roof_leaves_its_courtyard_open_and_the_obstacle_in_the_way_is_marked(
    tmp_path: Path,
) -> None:
    court = {"name": "court", "polygon": square(10, -6, 12), "holes": [square(13, -3, 6)], "top": 9}
    site = write_site(tmp_path / "site.json", obstacles=[{"polygon": square(0, 5, 1)}, court])
    flight = write_flight(tmp_path / "flight.csv", [(0, 0, 0, 5), (20, 30, 0, 5)])
    page = tmp_path / "court.html"
    pursuer("plan", flight, "--site", site, "--tether-length", 20, "--plot", page, status=4)
    [marked] = [one for one in data_of(page)["scenery"]["obstacles"] if one["is_in_the_way"]]
    corners = [complex(*corner) for ring in marked["rings"] for corner in ring]
    a, b, c = ([corners[index] for index in marked["triangles"][k::3]] for k in range(3))
    areas = [((q - p).conjugate() * (r - p)).imag / 2 for p, q, r in zip(a, b, c, strict=True)]
    assert (marked["name"], sum(map(abs, areas))) == ("court", 12**2 - 6**2)


def test_a_large_site_and_flight_are_thinned_and_a_wire_still_shows(tmp_path: Path) -> None:
    anywhere = random.Random(1).uniform
    points = [[anywhere(0, 100), anywhere(0, 100), anywhere(1, 4)] for _ in range(200_000)]
    heights = [[round(anywhere(0, 0.1), 3) for _ in range(600)] for _ in range(600)]
    posts = [square(anywhere(0, 100), anywhere(0, 100), 0.1) for _ in range(10_000)]
    survey = {
        "terrain": {"origin": [-25, -25], "cell": 0.25, "heights": heights},
        "cloud": {"origin": [0, 0, 0], "blocks": [[point, point] for point in [*points, WIRE]]},
    }
    surveyed = write_site(tmp_path / "surveyed.json", road=[[0, -5], [100, -5]], **survey)
    crowded = write_site(
        tmp_path / "crowded.json",
        road=[[step / 200, -5 + math.sin(step / 500)] for step in range(20_000)],
        obstacles=[{"name": "post " * 20, "polygon": post, "top": 3} for post in posts],
        **survey,
    )
    # It is far too long to be searched, so it is refused at once.
    laps = [(t, 50 + 50 * math.cos(t / 9), 50 + 50 * math.sin(t / 7), 90) for t in range(40_000)]
    flight = write_flight(tmp_path / "flight.csv", list(laps))
    page, svg = tmp_path / "large.html", tmp_path / "large.svg"
    for plot, site in ((page, crowded), (svg, surveyed)):
        pursuer(
            *("plan", flight, "--site", site, "--ground", "road", "--tether-length", 200),
            *("--tether-mass", 0.001, "--winch-tension", 20, "--plot", plot),
            status=4,
        )
    assert page.stat().st_size < 15e6 and svg.stat().st_size < 1e6
    scenery = data_of(page)["scenery"]
    assert [WIRE, WIRE] in scenery["blocks"]
    assert all(part in " ".join(scenery["notes"]) for part in ("terrain", "cloud", "obstacles"))
    assert "cloud" in texts_of(svg)
