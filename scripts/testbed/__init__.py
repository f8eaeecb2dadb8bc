"""Real parts on loopback, and sample people to use them, shared by the tests, the fault script and the benchmarks."""
