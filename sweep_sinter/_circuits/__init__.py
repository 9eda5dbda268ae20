"""Codes and noise models, written out as Stim circuits.

A circuit is built without noise, as lines of text, since Stim's Python objects are slow for millions of
targets. In the order of the work:

- `logical` checks a user's calls one by one. `memory` is a memory, with ideal ends and fixed coordinates.
- `blocks` has a block's qubits and its round of gates. `transversal` says whether a CNOT is logical, and what
  it does to each operator.
- In `steps`, each step writes its gates and tells `detectors.recorder`, which writes its detectors.
- `detectors.values` has each check's value, as records and unknowns. This gives the local detectors and the
  observables.
- `detectors.randomness` follows the random bits behind each record. It is exact, and finds any detector that
  those missed.
- `assembly` places the observables, and folds what repeats.
- `noise` is a later pass.
"""
