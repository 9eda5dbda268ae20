"""Algebra over GF(2), lattices of integer vectors, and checks on the arguments of public functions."""
