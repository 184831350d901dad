"""A study as it lies on disk: its recordings, its table of people, and which row is whose."""

from .files import find_recordings
from .matching import Cohort, match_rows
from .people import complete_column, read_table

__all__ = ["Cohort", "complete_column", "find_recordings", "match_rows", "read_table"]
