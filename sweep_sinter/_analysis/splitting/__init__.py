"""Failure rates too low to sample, by splitting. docs/rare-failures.md has the method."""
