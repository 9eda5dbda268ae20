"""Localised statistics decoding (LSD), which turns posteriors into a set of errors."""
