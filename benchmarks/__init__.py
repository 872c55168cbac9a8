"""qsym beside its peers: `python -m benchmarks`."""
