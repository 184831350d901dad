"""Tests whose unit is a person, a trial or a block. `docs/studies.md` gives the reasons."""

LEAST_UNITS = 3
