"""Measures of a weighted network, and how sure they are. `docs/strengths.md` has the method."""
