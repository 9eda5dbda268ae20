"""The lightest undetectable logical errors of a circuit.

A lightest logical error is connected. So only as many iterations of a loop are kept as it could span, and
they are doubled when the lower bound passes that. `folds` carries the errors back to the whole circuit.
"""
