"""The colours and sizes that figures and the report share. All suit colour-blind readers."""

BLUE, VERMILION, GREY, INK = "#0072B2", "#D55E00", "#8C8C8C", "#222222"  # Okabe and Ito's
SERIES_COLORS = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", INK)
FAINT, PALE = "#555555", "#A8A8A8"  # for captions, and for nodes with no edge
EVENT = "#007A58"
# Why a window was not tested: what to call it, and its shade.
UNTESTED = {
    "gap": ("gap", "#D9D9D9"),
    "bad": ("marked as bad", "#F6D9C8"),
    "missing": ("missing values", "#F3E9B9"),
    "flat": ("channels standing still", "#E2DAEE"),
    "pending": ("not computed yet", "#EFEFEF"),
}

# Each ramp runs from weak to strong.
WARM = ("#F3B49B", "#D6604D", "#A81529")
COOL = ("#9FC8E2", "#4393C3", "#1B5A9E")
NEUTRAL = ("#C4C4C4", "#858585", "#444444")
PERSISTENCE = ("#DCD9EA", "#8F86BF", "#3F1D7D")
LAGS = ("#EFB11D", "#E4654B", "#B02E86", "#5A1A9B", "#16104F")
NO_LAG = "#B4B4B4"
DEGREE = ("#FFFFFF", "#D5E8DC", "#8DBFAA")

# The fill, the line and the line's width in points, for each role of a `Shape`.
BACKDROP = {
    "skin": ("#FAF9F7", "#6B6B6B", 1.1),
    "sheet": ("#EFEEEB", "#D2D0CB", 0.6),
    "land": ("#ECEAE5", "#77746E", 0.5),
    "lake": ("#FFFFFF", "#77746E", 0.5),
}
MOST_LABELS = 130
LETTER = 0.62  # a letter's width, as a share of its size
