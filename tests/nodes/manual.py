"""The manual's pages and tables."""

import re

import yaml
from client import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
# What every node has, which the manual explains in its text and not in a table.
COMMON_PARAMETERS = {"autostart", "use_sim_time", "lockstep"}


def table(text, heading):
    """The second cell by each name in the first, from the tables with this heading."""
    cells = {}
    for body in re.findall(rf"^\| {heading} \|.*\n((?:\|.*\n)+)", text, re.M):
        for names, second in re.findall(r"^\| (`.+?) \| (.+?) \|", body, re.M):
            cells |= dict.fromkeys(re.findall(r"`([^` ]+)[^`]*`", names), second.strip("`"))
    return cells


def value_of(text):
    return None if text == "none" else yaml.safe_load(text)
