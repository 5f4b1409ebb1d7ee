"""Real servers for tests and benchmarks. They listen on loopback, or inside a `network.Network`."""
