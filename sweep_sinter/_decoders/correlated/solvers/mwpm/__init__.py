"""Minimum-weight perfect matching (MWPM), with weights that may differ for each shot."""
