import pytest

from netconf._recording.names import spelling


@pytest.mark.parametrize(
    "pair",
    [
        "Tromsø|Tromso",
        "Łódź|LODZ",
        "2001.0|2001",
        "EEG_Fp1|Fp1 - Ref",
        "EEG 001|EEG001",
        "Nino 3.4|nino3_4",
    ],
)
def test_two_spellings_of_one_name(pair):
    assert len(set(map(spelling, pair.split("|")))) == 1


@pytest.mark.parametrize("pair", ["कल|काल", "が|か", "ปี|ปู", "x_-1|x_1", "(-9,5)|(9,5)", "0.05|0.5"])
def test_names_that_only_look_alike(pair):
    assert len(set(map(spelling, pair.split("|")))) == 2
