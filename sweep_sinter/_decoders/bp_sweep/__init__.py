"""bp-sweep: min-sum on faces and measurement errors, in a sliding window."""
