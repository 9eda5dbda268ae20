"""Concatenated matching, for a 3D colour code's point-like syndromes."""
