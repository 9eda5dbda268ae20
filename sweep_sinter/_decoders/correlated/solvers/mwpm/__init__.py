"""Minimum-weight perfect matching (MWPM), with weights that may differ for each shot.

PyMatching takes no weights for each shot, and building its graph takes longer than decoding. So this is an
exact matcher of our own: Edmonds' algorithm on the detection events, whose shortest paths are found only as
far as their duals reach. The tests hold its weights equal to PyMatching's.
"""
