"""bp-sweep-correlated, whose method is in docs/method.md.

- `options` has every option and the two presets, and `plan` says which stages a window gets.
- `driver` is the one loop over windows and stages, and `commit` the one commit. A block's state is in
  `block`.
- `engine` calls it for batches, `stream` for streams, `soft_priors` for priors for each shot, and
  `concatenated_engine` for sweep-match's colour codes. `confidence` gives decibels.
- `problem` is the set-up, `stages` has a file for each stage, and `solvers` has the algorithms.

One shot is a batch of one. Bit flipping, conditioned MWPM and the exact search do work that follows the
detection events and not the graph, and each is one call of a kernel. A stage's tables and workspace are
packed (`_jit.packed`), so that a kernel takes them as one pointer and passes them on as one.
"""
