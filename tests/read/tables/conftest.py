import pytest

import netconf
from netconf._read.tables import cells, text


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return netconf.read(tmp_path / name, **options)

    return read


@pytest.fixture(params=["pandas", "numpy"])
def in_blocks(request, monkeypatch):
    """Has a small table read as a large one is: a sample first, then blocks for either parser."""
    monkeypatch.setattr(text, "_BLOCK", 100)
    monkeypatch.setattr(text, "_BLOCK_LINES", 4)
    monkeypatch.setattr(cells, "_SAMPLE_LINES", 16)
    if request.param == "numpy":
        monkeypatch.setattr(cells, "find_spec", lambda name: None)
