"""Sum-product belief propagation (BP) on any Tanner graph.

A row has 32 shots in 16 bits each, since a mechanism with many checks would overflow a byte. A lane is one
member of the ensemble for one shot, and all lanes run the same number of iterations.

For correlated priors, posterior LLRs become probabilities once for each column, as bfloat16. They are then
summed over each column's compound errors, and turned back into LLRs a tile at a time, all in vectors.

Priors for each shot are rounded once to bfloat16, and transposed into lanes. The kernels then read a row
where they would read one number. A solution is weighed from the priors of its own columns alone.
"""
