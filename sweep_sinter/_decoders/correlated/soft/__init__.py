"""Priors that differ from shot to shot, as with soft readout and erasure."""
