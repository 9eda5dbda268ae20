"""bp-sweep-correlated: sum-product on every mechanism. `engine` gives the stages."""
