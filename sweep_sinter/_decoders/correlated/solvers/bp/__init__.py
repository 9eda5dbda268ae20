"""Sum-product belief propagation (BP) on any Tanner graph."""
