"""Speed, memory and sturdiness, measured by `python -m benchmarks SUITE`."""
