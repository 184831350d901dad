"""Analyses whose unit is a recording, a trial or a block: `infer_group` and `compare`."""
