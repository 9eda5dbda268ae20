"""Finding a threshold with no range of p given."""
