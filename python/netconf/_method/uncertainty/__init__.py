"""Standard errors of strengths, and what follows from them. `docs/strengths.md` has the method."""
