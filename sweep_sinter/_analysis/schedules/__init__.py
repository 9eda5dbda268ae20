"""The search for an order of the CNOTs that fails least.

`race` shares out the time, `proposals` makes orders with the parts of `_circuits.ordering`, `score` scores
them, and `candidates` picks the winner.
"""
