"""Real servers on loopback, for tests/deploy and tests/integration."""
