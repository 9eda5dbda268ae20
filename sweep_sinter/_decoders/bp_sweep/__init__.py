"""bp-sweep: min-sum on faces and misread checks, in a sliding window."""
