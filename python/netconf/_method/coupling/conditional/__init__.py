"""The sparse vector autoregression behind the direct and directed couplings: `docs/direct.md`."""
