"""The manual's examples run, print what it shows, and leave nothing public out."""

import inspect
import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.io import savemat

import netconf
from netconf._cli.parser import build_parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs" / "tutorial.md"
SEIZURES = [f"sz{number}_{state}_clean.mat" for number in (3, 4) for state in ("pre", "ict")]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(text):
    """Those that need no cluster."""
    lines = [line for line in text.splitlines() if line.startswith("netconf ")]
    return [shlex.split(line, comments=True)[1:] for line in lines if "--scheduler" not in line]


WITH_EXAMPLES = [
    page for page in PAGES if any(kind == "python" or commands(text) for kind, text in blocks(page))
]


def run(page, cli, capsys, checks_text=True):
    names, printed = {"__name__": __name__}, ""
    for kind, text in blocks(page):
        if kind == "python":
            exec(text, names)
            printed = capsys.readouterr().out
        elif kind == "sh":
            for arguments in commands(text):
                code, printed, errors = cli(*arguments)
                assert (code, errors) == (0, "")
        elif kind == "text" and checks_text:
            assert text in printed
    plt.close("all")


@pytest.mark.parametrize("page", sorted({*WITH_EXAMPLES} - {TUTORIAL}), ids=lambda page: page.name)
def test_the_examples_run_and_print_what_is_shown(page, cli, capsys):
    exec(blocks(ROOT / "docs" / "first-steps.md")[0][1], {})
    run(page, cli, capsys)


def test_the_tutorial_prints_what_is_shown(recordings, cli, capsys):
    for name in SEIZURES:
        shutil.copy(recordings / "ecog" / name, name)
    run(TUTORIAL, cli, capsys)


def test_the_tutorial_runs_where_its_recordings_are_absent(rng, cli, capsys):
    for name in SEIZURES:
        sources = np.repeat(rng.standard_normal((4000, 4)), 5, axis=1)
        savemat(name, {"eeg": rng.standard_normal((4000, 20)) + (1 + ("ict" in name)) * sources})
    run(TUTORIAL, cli, capsys, checks_text=False)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_manual_has_every_public_name():
    words = {word for page in PAGES for word in re.findall(r"\w+", page.read_text("utf-8"))}
    public = {name: getattr(netconf, name) for name in netconf.__all__}
    public |= {name: getattr(netconf.simulate, name) for name in netconf.simulate.__all__}
    wanted = set(public) | build_parser()[1] - {"plot_kind"}
    for value in public.values():
        if inspect.isfunction(value):
            wanted |= set(inspect.signature(value).parameters)
        elif inspect.isclass(value):
            own = (base for base in value.__mro__ if base.__module__.startswith("netconf"))
            wanted |= {name for base in own for name in vars(base)}
            wanted |= set(inspect.get_annotations(value))
    assert {name for name in wanted if not name.startswith("_")} - words == set()
