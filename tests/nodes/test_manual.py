"""The manual's flags, defaults, links and messages are those of the programs."""

import re
import subprocess

import pytest
from client import ROOT
from manual import PAGES, table, value_of

COMMANDS = ["plan", "read", "check", "retime", "route", "replay", "site"]
MANUAL = "\n".join(page.read_text() for page in PAGES)


def flags_of(command):
    """Each flag's default as `--help` gives it, or `required`, or `none`."""
    helped = subprocess.run(["pursuer", command, "-h"], capture_output=True, text=True).stdout
    required = re.findall(r"--[\w-]+", re.search(r"^Usage: .*", helped, re.M)[0])
    flags = {}
    for flag, rest in re.findall(r"^      (--[\w-]+)(.*)", helped.split("\nExample")[0], re.M):
        stated = re.search(r"\[default: ([^]]*)\]", rest)
        flags[flag] = stated[1] if stated else "required" if flag in required else "none"
    return flags


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_flag_and_option_in_a_table_exists_and_has_the_default_that_is_given(page):
    text = page.read_text()
    flags = flags_of("site") | flags_of("replay" if page.name == "replay.md" else "route")
    options = {f"--{name.replace('_', '-')}": cell for name, cell in table(text, "option").items()}
    assert set(table(text, "flag")) <= set(flags)
    for flag, default in (table(text, r"flag \| default") | options).items():
        assert value_of(default) == value_of(flags[flag]), flag


def test_every_flag_is_in_the_manual():
    flags = {flag for command in COMMANDS for flag in flags_of(command)}
    assert len(flags) > 50 and len(table(MANUAL, r"flag \| default")) > 20
    spellings = {flag: rf"{flag}\b|`{flag[2:].replace('-', '_')}`" for flag in flags}
    assert [flag for flag, pattern in spellings.items() if not re.search(pattern, MANUAL)] == []


def test_every_command_in_the_manual_has_only_flags_and_launch_arguments_that_exist():
    lines = MANUAL.replace("\\\n", " ")
    for command in COMMANDS:
        uses = re.findall(rf"^pursuer {command} (.*)", lines, re.M)
        assert set(re.findall(r"--[\w-]+", " ".join(uses))) <= set(flags_of(command))
    launches = re.findall(r"ros2 launch tethered_pursuer (\S+) (.*)", lines)
    assert len(launches) > 5
    for name, arguments in launches:
        source = (ROOT / "launch" / name).read_text()
        for included in re.findall(r'"(\w+\.launch\.py)"', source):
            source += (ROOT / "launch" / included).read_text()
        assert [a for a in re.findall(r"(\w+):=", arguments) if f'"{a}"' not in source] == []


def test_the_manual_is_under_22000_words():
    assert len(MANUAL.split()) < 22_000


def test_every_link_in_the_manual_leads_somewhere():
    for page in PAGES:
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
