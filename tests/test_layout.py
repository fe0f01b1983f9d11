"""Imports flow one way, between the crate's files as between its folders, and names are plain."""

import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1] / "src"
# Each may import from those before it.
LAYERS = [
    *("text", "numeric", "model", "solver", "verifier", "planning", "autopilot", "formats"),
    *("files", "control", "report", "cli", "ros"),
]


def module_of(file):
    parts = file.relative_to(SOURCE).with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


def code_of(file):
    """The file without its comments and its unit tests."""
    code = re.split(r"#\[cfg\(test\)\]\s*mod \w+ \{", file.read_text())[0]
    return re.sub(r"//.*|pub\(in [\w:]+\)", "", code)


MODULES = {
    module_of(file): code_of(file)
    for file in SOURCE.rglob("*.rs")
    if not {"bin", "tests"} & set(module_of(file))
}


def paths_in(code):
    """Every path of two names or more, with the braces of a `use` multiplied out."""
    trees = re.findall(r"\buse ([^;]+);", code)
    while trees:
        tree = trees.pop()
        if group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
            leaves = ",".join(
                group[1] + leaf.strip() for leaf in group[2].split(",") if leaf.strip()
            )
            trees.append(tree[: group.start()] + leaves + tree[group.end() :])
        else:
            yield from (leaf.split(" as ")[0].strip().split("::") for leaf in tree.split(","))
    yield from (path.split("::") for path in re.findall(r"(?<![\w:])\w+(?:::\w+)+", code))


def imports_of(module):
    for path in paths_in(MODULES[module]):
        target = module
        if path[0] == "crate":
            target, path = (), path[1:]
        while path and path[0] == "super":
            target, path = target[:-1], path[1:]
        while path and (*target, path[0]) in MODULES:
            target, path = (*target, path[0]), path[1:]
        if target != module:
            yield target


GRAPH = {module: set(imports_of(module)) for module in MODULES}


def test_no_file_imports_one_that_imports_it():
    assert GRAPH[("verifier",)] >= {("verifier", "pieces"), ("model", "flight")}
    TopologicalSorter(GRAPH).prepare()


def test_no_folder_imports_one_that_imports_it():
    between = {}
    for module, targets in GRAPH.items():
        for target in targets:
            shared = next(
                (i for i, (a, b) in enumerate(zip(module, target, strict=False)) if a != b), None
            )
            if shared is not None:
                between.setdefault(module[: shared + 1], set()).add(target[: shared + 1])
    TopologicalSorter(between).prepare()


def test_a_layer_imports_only_from_those_before_it():
    upwards = [
        (module, target)
        for module, targets in GRAPH.items()
        for target in targets
        if module and (not target or LAYERS.index(target[0]) > LAYERS.index(module[0]))
    ]
    assert not upwards
    assert not [
        m for m in GRAPH if m[:1] == ("verifier",) and any(t[0] == "solver" for t in GRAPH[m])
    ]


def test_the_guard_imports_nothing_from_the_estimate_or_from_guidance():
    guard = [module for module in GRAPH if module[:2] == ("control", "guard")]
    imported = {target[:2] for module in guard for target in GRAPH[module]}
    assert ("verifier",) in imported
    assert not imported & {("control", "estimate"), ("control", "guidance")}


def test_control_has_at_most_30_tuning_values_and_its_parts_have_none_of_their_own():
    values = r"const (\w+): [^=]*f64[^=]*= [-(\[]*\d[\d_.e, )\]-]*;"
    assert 20 <= len(re.findall(values, MODULES[("control", "tuning")])) <= 30
    parts = ("estimate", "guidance", "guard", "machine", "follower", "pursuit", "replan", "course")
    own = [
        (module, name)
        for module, code in MODULES.items()
        if module[:1] == ("control",) and set(module) & set(parts)
        for name in re.findall(values, code)
    ]
    assert not own


def test_a_public_name_or_a_word_of_the_glossary_names_one_type():
    exported = re.findall(r"pub use [^;]*;", MODULES[()] + MODULES[("files",)])
    glossary = re.findall(r"^\| (\w+)", (SOURCE.parent / "docs/glossary.md").read_text(), re.M)
    reserved = set(re.findall(r"\b[A-Z]\w+", " ".join(exported))) | {w.title() for w in glossary}
    types = Counter(
        name
        for code in MODULES.values()
        for name in re.findall(r"^(?:pub\S* | )?(?:struct|enum|trait|type) (\w+)", code, re.M)
    )
    assert types["Schedule"] == 1 and "Schedule" in reserved
    assert sorted(name for name in reserved if types[name] > 1) == []


def test_no_filter_ignores_its_value():
    assert [module for module, code in MODULES.items() if ".filter(|_|" in code] == []
