"""bp-sweep-correlated. `engine` takes shots through the windows, and `escalation` decodes each of those."""
