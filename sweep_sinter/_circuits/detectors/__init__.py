"""Derives detectors and observables from what the steps of a circuit do to the checks of its blocks."""
