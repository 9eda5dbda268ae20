"""bp-sweep: min-sum on faces and measurement errors, in a sliding window.

Messages are bytes, with 64 shots to a vector. Checks are updated in colour classes, at most 13 on the cubic
and rhombic lattices. An update moves information across one face, so a round moves it at most window *
iterations * classes + 1 faces.

A committed face's prior LLR in the next round is capped at 3/8 of the magnitude of the posterior LLR with
which it was committed, plus a small constant. That is the largest gain over plain sliding min-sum. All
messages are kept.

Min-sum is normalised by 13/16, and takes the newest round first. On the last, perfect syndrome it runs for 6
* span iterations and is normalised by 3/4, and a check subtracts 11/8 of its own last message from a
posterior. The extra 3/8 allows for the part of that message that has come back to it round the lattice's
short cycles.

A flip that is likelier than not is taken as given, and the decoder looks for the exceptions. So does
match-repair.
"""
