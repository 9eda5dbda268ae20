"""Localised statistics decoding (LSD), which turns posteriors into a set of errors.

Elimination keeps sparse columns, and pivots on the check that was reached last. So a variable that brings in
a new check costs no work, and the cost follows the clusters and not the graph.
"""
