"""Transversal T and CCZ gates: what they do to a code space, and where they go on particular codes."""
