"""A program written against a release keeps working, and the layout stays readable."""

import json
from pathlib import Path

import pytest

import netconf
from interface import interface

RELEASES = sorted(Path(__file__).parent.glob("fixtures/interface-*.json"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda p: p.stem)
def test_every_released_name_argument_and_flag_remains(release):
    today = interface()
    lost = {
        name: gone
        for name, parts in json.loads(release.read_text()).items()
        if (gone := set(parts) - set(today[name]))
    }
    assert lost == {}


def test_no_folder_is_crowded():
    package = Path(netconf.__file__).parent
    assert len(list(package.glob("_[!_]*.py"))) <= 2
    for folder in (path.parent for path in package.rglob("__init__.py")):
        assert sum(path.is_file() for path in folder.iterdir()) <= 12, folder
