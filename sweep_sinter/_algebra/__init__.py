"""Algebra over GF(2), and lattices of integer vectors."""
