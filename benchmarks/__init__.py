"""Speed and memory, outside the tests. `make benchmarks` runs them all."""
