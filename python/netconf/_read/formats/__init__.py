"""A module for each format of recordings."""
