"""A recording, and its preparation."""
