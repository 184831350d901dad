"""Damage is never read as data, and the command that made a store mends it."""

import errno
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import zarr
from numpy.testing import assert_array_equal

import netconf

RUN = {"window": 500, "chunk_size": 5}
FIXTURES = Path(__file__).parents[1] / "fixtures"


def flip_a_bit(file):
    content = bytearray(file.read_bytes())
    content[-5] ^= 1
    file.write_bytes(content)


HARMS = {
    "lost": Path.unlink,
    "emptied": lambda file: file.write_bytes(b""),
    "cut": lambda file: file.write_bytes(file.read_bytes()[:-3]),
    "flipped": flip_a_bit,
    "swapped": lambda file: shutil.copy(file.with_name("0" + file.name[1:]), file),
}


def contents(store):
    files = (file for file in store.rglob("*") if file.is_file())
    return {file.relative_to(store): file.read_bytes() for file in files}


def read_everything(store):
    series = netconf.load(store)
    return series.summary(), list(series), series.to_xarray().load()


@pytest.fixture
def store(long_data, tmp_path):
    netconf.infer_windows(long_data, out=tmp_path / "run.zarr", **RUN)
    return tmp_path / "run.zarr"


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize(
    "file", ["pvalues/1.0", "lag/1.0", "edge/2.0", "n_edges/1", "checksum/1.0"]
)
def test_a_harmed_chunk_is_refused_and_then_mended(long_data, store, harm, file):
    sound = contents(store)
    HARMS[harm](store / file)
    with pytest.raises(ValueError, match=r"'run\.zarr' is damaged.*the same command mends it"):
        read_everything(store)
    untouched = (store / "pvalues" / "0.0").stat().st_mtime_ns
    with pytest.warns(UserWarning, match="Mended 1 damaged chunk "):
        netconf.infer_windows(long_data, out=store, **RUN)
    assert contents(store) == sound
    assert (store / "pvalues" / "0.0").stat().st_mtime_ns == untouched


@pytest.mark.filterwarnings("ignore:Mended")
def test_any_file_or_folder_may_be_lost_or_cut(long_data, store):
    sound = contents(store)
    for name in (".zattrs", ".zgroup", ".zmetadata", "lag/.zarray", "time/0", "status/1"):
        for harm in ("lost", "cut"):
            HARMS[harm](store / name)
            netconf.infer_windows(long_data, out=store, **RUN)
            assert contents(store) == sound
    for name in ("status", "pvalues", "channel"):
        shutil.rmtree(store / name)
        netconf.infer_windows(long_data, out=store, **RUN)
        assert contents(store) == sound


def test_a_sound_store_is_not_written_to(long_data, store):
    before = {path: path.stat().st_mtime_ns for path in store.rglob("*")}
    netconf.infer_windows(long_data, out=store, **RUN)
    assert {path: path.stat().st_mtime_ns for path in store.rglob("*")} == before


def test_chunks_of_zeros_are_written(rng, tmp_path):
    """Zarr's format 2 leaves an absent chunk undefined where there is no fill value."""
    x = rng.standard_normal((5, 6000))
    netconf.infer_windows(x, q=1e-9, max_lag=0, out=tmp_path / "a.zarr", **RUN)
    arrays = dict(zarr.open_group(tmp_path / "a.zarr", mode="r", use_consolidated=False).arrays())
    assert not arrays["edge"][:].any()
    for array in arrays.values():
        assert array.nchunks_initialized == math.prod(array.cdata_shape)


@pytest.mark.filterwarnings("ignore::zarr.errors.ZarrUserWarning")
@pytest.mark.filterwarnings("ignore::zarr.errors.UnstableSpecificationWarning")
def test_a_slice_in_xarray_can_be_indexed_and_written(long_data, store, tmp_path):
    expected = netconf.infer_windows(long_data, **RUN)[2:11:2].to_xarray()
    part = netconf.load(store)[2:11:2].to_xarray()
    for chosen in ({"time": -1}, {"pair": 3}, {"time": [3, 0]}, {"time": slice(None, None, -2)}):
        xr.testing.assert_identical(part.isel(chosen), expected.isel(chosen))
    assert netconf.load(store)[40:].to_xarray().pvalues.values.shape == (0, 15)
    part.to_zarr(tmp_path / "part.zarr")
    xr.testing.assert_equal(xr.open_zarr(tmp_path / "part.zarr").load(), expected)


def test_format_1_tells_a_blank_chunk_from_a_lost_one(tmp_path):
    blank = netconf.load(FIXTURES / "series-1-blank.zarr")
    assert not (FIXTURES / "series-1-blank.zarr" / "edge" / "0.0").exists()
    assert_array_equal(blank.n_edges, [0, np.nan])
    assert not blank.to_xarray().edge.any()
    blank.save(tmp_path / "again.zarr")
    assert_array_equal(netconf.load(tmp_path / "again.zarr")[0].pvalues, blank[0].pvalues)
    for name in ("edge", "lag", "pvalues"):
        for harm in ("lost", "cut"):
            old = shutil.copytree(FIXTURES / "series-1.zarr", tmp_path / f"{name}-{harm}.zarr")
            HARMS[harm](old / name / "0.0")
            with pytest.raises(ValueError, match="is damaged"):
                read_everything(old)


@pytest.mark.parametrize("name", ["mine.csv", "mine.zarr"])
def test_a_write_error_names_the_users_file(long_data, tmp_path, monkeypatch, name):
    def full(path, *_, **__):
        raise OSError(errno.ENOSPC, "No space left on device", str(path))

    series = netconf.infer_windows(long_data, **RUN)
    monkeypatch.setattr(Path, "replace", full)
    with pytest.raises(OSError, match=rf"^cannot write '[^']*{name}' \(No space[^']*$") as caught:
        series.save(tmp_path / name)
    assert caught.value.errno == errno.ENOSPC
    assert not list(tmp_path.iterdir())
