import re

import netCDF4
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from packaging.version import Version

import netconf

DAY = 86400


@pytest.fixture
def write(tmp_path):
    def write(stored, times=None, time_attrs=None, form="NETCDF4", **attrs):
        with netCDF4.Dataset(path := tmp_path / "a.nc", "w", format=form) as file:
            file.createDimension("time", len(stored))
            file.createDimension("station", stored.shape[1])
            time = file.createVariable("time", "f8", ("time",))
            time.setncatts(time_attrs or {"units": "days since 2000-01-01"})
            time[:] = np.arange(len(stored)) if times is None else times
            variable = file.createVariable("x", stored.dtype, ("time", "station"))
            variable.set_auto_maskandscale(False)
            variable.setncatts(attrs)
            variable[:] = stored
        return path

    return write


PACKED = {"scale_factor": np.float32(0.01), "add_offset": np.float32(280)}


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize(
    ("dtype", "code", "attrs"),
    [
        ("f4", None, {}),
        ("f8", None, {"missing_value": -1.0}),
        ("i2", None, PACKED),
        ("i4", None, {}),
        ("f4", -999, {"valid_range": np.float32([1, 50])}),
        ("f8", 0.5, {"valid_min": 1.0}),
        ("i2", 51, PACKED | {"valid_max": np.int16(50)}),
        ("i2", 0, {"scale_factor": -0.1, "valid_min": np.int16(1)}),
        ("i1", -1, {"_Unsigned": "true", "valid_range": np.int8([0, -6])}),
    ],
)
def test_what_netcdf4_masks_is_missing(write, rng, form, dtype, code, attrs):
    if "_Unsigned" in attrs and Version(netCDF4.__version__) < Version("1.7.6"):
        pytest.skip("this netCDF4, which is the oracle, cannot mask unsigned bytes")
    stored = rng.integers(1, 51, (200, 3)).astype(dtype)
    stored[[5, 70], 1] = netCDF4.default_fillvals[dtype] if code is None else code
    path = write(stored, form=form, **attrs)
    with netCDF4.Dataset(path) as file:
        expected = file["x"][:].astype(float).filled(np.nan).T
    assert np.isnan(expected).sum() == 2
    assert "Taken as missing: 2 values" in netconf.read(path).summary()
    for decode in (True, False):
        with xr.open_dataset(path, mask_and_scale=decode) as dataset:
            for source in (path, dataset):
                assert_allclose(netconf.read(source).data, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("dtype", "code", "attrs"),
    [
        ("f4", 1e20, {"missing_value": 1e20}),
        ("f4", -9.99, {"missing_value": "-9.99"}),
        ("i2", 9000, PACKED | {"valid_range": np.float32([200, 300])}),
    ],
)
def test_attributes_of_the_wrong_type(write, rng, dtype, code, attrs):
    stored = rng.integers(1, 51, (200, 3)).astype(dtype)
    stored[5, 1] = code
    assert np.argwhere(np.isnan(netconf.read(write(stored, **attrs)).data)).tolist() == [[1, 5]]


def test_a_range_that_arithmetic_has_outdated(data):
    field = xr.DataArray(data, dims=("station", "time"), attrs={"valid_min": 0})
    with pytest.warns(UserWarning, match="outside the valid range"):
        assert_array_equal(netconf.read(field).data, data)


@pytest.mark.parametrize(
    ("units", "times", "days", "first"),
    [
        ("day as %Y%m%d.%f", np.arange(1950, 1962) * 10000 + 701, 365.25, "1950-07-01T00"),
        ("day as %Y%m%d.%f", np.r_[0:6, 284:290] / 4 + 20010130.5, 0.25, "2001-01-30T12"),
        ("day as %Y%m%d.%f", [20010130.5, 20010131, 20010131.5, 20010201], 0.5, "2001-01-30T12"),
        ("month as %Y%m.%f", np.r_[200007:200013, 200101:200107], 30.4375, "2000-07-01T00"),
        ("year as %Y.%f", np.arange(1950, 1962), 365.25, "1950-01-01T00"),
        ("months since 1960-01-01", np.arange(12) + 14.5, 30.4375, "1961-03-01T00"),
        ("hours since 1900-01-01", np.arange(12) * 6 + 24, 0.25, "1900-01-02T00"),
    ],
)
@pytest.mark.filterwarnings("ignore:'time' skips 2 absent")
def test_a_time_axis_gives_the_rate_and_the_date(write, data, units, times, days, first):
    about = netconf.read(write(data.T[: len(times)], times, {"units": units}))._about
    assert about.sfreq == (days and pytest.approx(1 / days / DAY))
    assert about.first_date == (first and f"{first}:00:00")


def test_a_models_calendar_is_kept_and_a_patients_date_is_not(write, data):
    attrs = {"units": "days since 1850-02-30", "calendar": "360_day"}
    about = netconf.read(write(data.T, None, attrs))._about
    assert (about.first_date, about.calendar) == ("1850-02-30T00:00:00", "360_day")
    fast = netconf.read(write(data.T, None, {"units": "milliseconds since 2020-03-04"}))
    assert (fast.sfreq, fast._about.first_date) == (1000, None)


@pytest.mark.parametrize(
    "names", [("4500001", "4500002"), ("12345.67", "12345.68"), ("0.1", "12.3457")]
)
def test_numbers_stay_distinct_as_names(data, names):
    field = xr.DataArray(data[:2], {"station": list(map(float, names)), "time": range(400)})
    assert netconf.read(field).names == names


def test_stations_have_their_names_and_places(data):
    dataset = xr.Dataset(
        {
            "rain": (("station", "obs"), data[:2]),
            "id": ("station", ["Oslo", "Bergen"], {"cf_role": "timeseries_id"}),
            "north": ("station", [59.9, 60.4], {"units": "degrees_north"}),
            "longitude": ("station", [10.7, 5.3]),
            "edges": (("obs", "side"), data[:2].T),
        },
        {"when": ("obs", np.arange(400), {"units": "days since 2000-01-01", "bounds": "edges"})},
    )
    about = netconf.read(dataset)._about
    assert (about.names, about.sfreq) == (("Oslo", "Bergen"), pytest.approx(1 / DAY))
    assert about.coordinates == {"lat": [59.9, 60.4], "lon": [10.7, 5.3]}


@pytest.mark.parametrize("dtype", ["i2", "f8"])
@pytest.mark.parametrize("unlimited", [(), ("time",)])
@pytest.mark.parametrize("has_times", [False, True])
def test_a_cdf5_file_that_lacks_even_one_value_is_refused(
    data, tmp_path, dtype, unlimited, has_times
):
    field = xr.DataArray((9 * data[:3].T).astype(dtype), dims=("time", "station"), name="x")
    field = field.assign_coords(time=np.arange(400.0)) if has_times else field
    options = {"format": "NETCDF3_64BIT_DATA", "engine": "netcdf4", "unlimited_dims": unlimited}
    field.assign_attrs(title="odd").to_netcdf(path := tmp_path / "a.nc", **options)
    assert_array_equal(netconf.read(path).data, field.T)
    path.write_bytes(path.read_bytes()[:-3])
    with pytest.raises(ValueError, match=r"header claims.*truncated"):
        netconf.read(path)


def test_each_series_has_its_own_range(data):
    data[0, 7] = data[1, 9] = 50
    dataset = xr.Dataset({"a": ("time", data[0], {"valid_max": 20}), "b": ("time", data[1])})
    recording = netconf.read(dataset)
    assert np.argwhere(np.isnan(recording.data)).tolist() == [[0, 7]]
    assert "a: Taken as missing: 1 value" in recording.summary()


@pytest.mark.parametrize("code", [-999, -99.9, 1e20])
def test_a_code_that_is_not_declared(write, data, code):
    data[[1, 2], 5] = code
    path = write(data.T.astype("f4"))
    with pytest.warns(UserWarning, match=re.escape(f"missing_codes=[{code:g}]")):
        assert np.isfinite(netconf.read(path).data).all()
    assert np.isfinite(netconf.read(path, missing_codes=[]).data).all()
    assert_array_equal(np.isnan(netconf.read(path, missing_codes=[code]).data), data == code)
