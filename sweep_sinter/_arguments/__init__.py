"""Checks on the arguments of public functions."""
