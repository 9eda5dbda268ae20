"""bp-sweep-correlated. `plan` lists its stages, and `engine` takes shots through them."""
