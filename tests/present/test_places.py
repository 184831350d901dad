import mne
import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path
from numpy.testing import assert_allclose
from scipy.spatial import procrustes

from netconf._present import places
from netconf._present.places import globe, scalp
from netconf._recording.description import Description

GRID = [f"G{k}" for k in range(1, 33)]
STRIPS = [f"{word}{k}" for word in ("LA", "RH") for k in range(1, 7)]


def lay_out(names, positions=None, **about):
    closeness = np.zeros(len(names) * (len(names) - 1) // 2)
    return places.lay_out(Description(tuple(names), **about), positions, lambda: closeness)


@pytest.mark.skipif(
    "spherical_1005" not in mne.channels.get_builtin_montages(), reason="this MNE lacks the montage"
)
def test_the_10_5_system_is_the_one_that_mne_has():
    theirs = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    ours = scalp.electrodes()
    assert set(theirs) <= set(ours)
    cosines = [ours[name] @ place / np.linalg.norm(place) for name, place in theirs.items()]
    assert np.degrees(np.arccos(np.clip(cosines, -1, 1))).max() < 1


@pytest.mark.parametrize("form", ["{}", "{:.<4}", "EEG {}-Ref", "EEG {}-LE", " {} ", "{}-A1"])
@pytest.mark.parametrize("case", [str, str.upper, str.lower])
def test_scalp_names_go_on_a_head(form, case):
    names = [form.format(case(name)) for name in ("Fpz", "Oz", "T3", "T8", "Cz", "FC5")]
    sheet = lay_out(names)
    assert sheet.kind == "head"
    assert_allclose(sheet.points[:5], [[0, 0.8], [0, -0.8], [-0.8, 0], [0.8, 0], [0, 0]], atol=1e-6)
    assert sheet.labels[5].startswith("FC5")


def test_a_bipolar_channel_lies_between_and_a_stranger_beneath():
    sheet = lay_out(["Fz-Cz", "Cz-Pz", "Fp1-F7", "ECG"])
    assert_allclose(sheet.points[:2], [[0, 0.2], [0, -0.2]], atol=1e-6)
    assert sheet.points[3, 1] < -1
    assert [tag.text for tag in sheet.tags] == ["place unknown"]


def test_a_montage_by_name_agrees_with_the_names():
    names = mne.channels.make_standard_montage("biosemi64").ch_names
    sheet = lay_out(names, "BioSemi64")
    assert sheet.kind == "head"
    assert procrustes(sheet.points, lay_out(names).points)[2] < 0.01


def test_strips_are_rows_even_if_named_like_scalp_electrodes():
    sheet = lay_out([f"{word}{k}" for word in "FP" for k in (4, 3, 2, 1)])
    assert sheet.kind == "contacts"
    assert sheet.points[:, 0].tolist() == [3, 2, 1, 0] * 2
    assert [tag.text for tag in sheet.tags] == ["F", "P"]


@pytest.mark.parametrize("positions", ["4x8", "G=4x8", (4, 8)])
def test_a_grid_keeps_the_hole_of_a_missing_contact(positions):
    names = [name for name in STRIPS + GRID if name != "G2"]
    at = dict(zip(names, lay_out(names, positions).points.tolist(), strict=True))
    assert [at["G1"], at["G3"], at["G9"], at["G32"]] == [[0, 0], [2, 0], [0, -1], [7, -3]]
    assert at["LA1"][1] == at["LA6"][1] > at["RH1"][1]


def test_a_grid_of_unnamed_channels():
    points = lay_out([str(k) for k in range(8)], "2x3").points
    assert points[:6].tolist() == [[x, y] for y in (0, -1) for x in range(3)]
    assert (points[6:, 1] < -1).all()


def test_a_grid_on_one_hemisphere_is_seen_face_on():
    down, forward = np.radians(np.mgrid[5:85:8j, -35:35:8j]).reshape(2, -1)
    places = np.c_[-np.sin(down) * np.cos(forward), np.sin(forward), np.cos(down) * np.cos(forward)]
    sheet = lay_out([f"G{k}" for k in range(64)], 0.07 * places)
    steps = np.linalg.norm(np.diff(sheet.points.reshape(8, 8, 2)[:, 3], axis=0), axis=1)
    assert sheet.kind == "plane"
    assert steps.min() > 0.8 * steps.max()


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y\nb,3,4\na,1,2\nc,5,9\nother,0,0",
        "\ufeffy\tx\tz\tName\r\n2\t1\tn/a\tA\r\n4\t3\tn/a\tB\r\n9\t5\tn/a\tC\r\n",
        "# places\na  1 2\nb  3 4\n\nc  5 9\n",
        '"label";"x";"y"\n"a";1,0;2,0\n"b";3;4\n"c";5;9,0',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_table_of_places(tmp_path, text, encoding):
    (path := tmp_path / "places.csv").write_bytes(text.encode(encoding))
    assert lay_out("abc", path).points.tolist() == [[1, 2], [3, 4], [5, 9]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,x,y\na,1,2\na,3,4", "two rows for 'a'"),
        ("name,x,y\na,1,2\nb,east,4", "not a number for 'b'"),
        ("name,x,y\nd,1,2\ne,3,4", "no place for 'a', 'b' and 'c'"),
        ("name,lat,lon\na,170,2\nb,3,4\nc,5,6", "beyond 90"),
        ("name,theta,phi\na,1,2\nb,3,4\nc,5,6", "under the columns"),
        ("", "under the columns"),
    ],
)
def test_a_bad_table(tmp_path, text, message):
    (path := tmp_path / "places.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        lay_out("abc", path)


@pytest.mark.parametrize(
    ("positions", "message"),
    [("9x9", "only 12 channels"), ("X=2x3", "'LA' and 'RH'"), ("atlas", "is unknown")],
)
def test_bad_positions(positions, message):
    with pytest.raises(ValueError, match=message):
        lay_out(STRIPS, positions)


@pytest.mark.parametrize("longitudes", [[130.8, -149.6, 178.4], [130.8, 210.4, 178.4]])
def test_the_pacific_is_in_one_piece(longitudes):
    frame = pd.DataFrame({"lat": [-12.5, -17.5, -18.1], "lon": longitudes}, index=list("abc"))
    sheet = lay_out("abc", frame)
    assert sheet.kind == "map"
    assert_allclose(sheet.points[:, 0], [130.8, 210.4, 178.4])


def test_the_land_is_where_it_should_be():
    def is_land(*place):
        return sum(Path(ring).contains_point(place) for ring in globe.land()) % 2 == 1

    madrid, alice_springs, denver, caspian = (-3.7, 40.4), (133.9, -23.7), (-105, 39.7), (50.5, 42)
    assert all(is_land(*place) for place in (madrid, alice_springs, denver))
    assert not any(is_land(*place) for place in ((0, 0), (-150, 0), caspian))
    # London to New York.
    assert globe.kilometres(np.array([-0.13, 51.51]), np.array([-74.01, 40.71])) == pytest.approx(
        5570, abs=10
    )


def test_short_names_stay_distinct():
    assert places.short_names(Description(("Cz..", "Fc5.", "Oz.."))) == ["Cz", "FC5", "Oz"]
    assert places.short_names(Description(("Cz", "EEG Cz"))) == ("Cz", "EEG Cz")
