"""Whatever is done to a table, reading it gives a recording or a ValueError."""

import os
import random
import re
import traceback
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from netconf._read.tables import cells

ROUNDS = int(os.environ.get("NETCONF_FUZZ_ROUNDS", 25))
FRAME = pd.DataFrame(np.random.default_rng(0).normal(0, 9, (24, 3)).round(2), columns=list("abc"))
DAYS = pd.date_range("1999-12-20", periods=24, name="date")
SEEDS = {
    "plain": FRAME.to_csv(index=False),
    "bare": FRAME.T.to_csv(sep=" ", header=False),
    "units": "# a title\n"
    + FRAME.rename_axis("time").to_csv(sep="\t").replace("c\n", "c\nms\tV\tV\tV\n"),
    "iso": FRAME.set_index(DAYS).to_csv(),
    "european": FRAME.set_index(DAYS.strftime("%d.%m.%y %H:%M")).to_csv(sep=";", decimal=","),
    "named months": FRAME.set_index(DAYS.strftime("%d %b %Y %I:%M %p +01:00")).to_csv(),
    "packed": FRAME.set_index(DAYS.strftime("%Y%m%d")).to_csv(),
    "parts": FRAME.assign(year=DAYS.year, month=DAYS.month, day=DAYS.day, hour=0).to_csv(
        index=False
    ),
    "long": FRAME.set_index(DAYS)
    .melt(var_name="station", ignore_index=False)
    .assign(lat=1)
    .to_csv(),
    "dated header": FRAME.set_index(DAYS).T.to_csv(),
}
PIECES = [
    *'\n\r\t ,;|"#.-:/%e0\0\x1a²٣\u2212\ufeff',
    *(
        "",
        "NA",
        "-999",
        "inf",
        "-inf",
        "1e308",
        "1e-320",
        "9" * 30,
        "\n,,,\n",
        "Total",
        "year",
        "time",
    ),
    *("0000-00-00", "9999-12-31", "99999-01-01", "24:61:61", "Feb", "station", "True", "1,234"),
]
OPTIONS = [{}] * 5 + [{"time_axis": 1}, {"header": True}, {"header": False}, {"decimal": ","}]


def mutated(text, chance):
    for _ in range(chance.choice([1, 1, 2, 5])):
        at, piece = chance.randrange(len(text) + 1), chance.choice(PIECES)
        word = chance.choice(re.findall(r"[\w.]+|.", text) or [""])
        lines = text.split("\n")
        text = chance.choice(
            [
                text[:at] + piece + text[at + chance.randrange(3) :],
                text.replace(word, piece, chance.choice([1, 1, -1])),
                re.sub(
                    r"(?m)^[^,;\t]*", lambda _, piece=piece: piece, text, count=chance.randrange(3)
                ),
                text[:at],
                text[at:],
                "\n".join(chance.choices(lines, k=len(lines))),
            ]
        )
    return text


def outcome(read, text, options):
    try:
        recording = read(text, **options)
    except ValueError as error:
        origin = traceback.extract_tb(error.__traceback__)[-1]
    else:
        assert recording.summary()
        return recording.data
    # Its own message, and not one that a library let slip.
    assert "netconf" in Path(origin.filename).parts, (origin, text)
    assert origin.line.startswith("raise"), (origin, text)
    return None


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", SEEDS)
def test_a_damaged_table_is_read_alike_by_every_parser(read, in_blocks, monkeypatch, seed):
    chance = random.Random(seed)
    for _ in range(ROUNDS):
        text, options = mutated(SEEDS[seed], chance), chance.choice(OPTIONS)
        quick = outcome(read, text, options)
        with monkeypatch.context() as patch:
            for parser in ("_by_numpy", "_by_pandas"):
                patch.setattr(cells._Body, parser, lambda self, lines: None)
            careful = outcome(read, text, options)
        assert (quick is None) == (careful is None), repr(text)
        if quick is not None:
            assert_allclose(quick, careful, rtol=1e-13, atol=1e-300, err_msg=repr(text))
