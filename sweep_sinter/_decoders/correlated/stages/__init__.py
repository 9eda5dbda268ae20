"""The steps of a plan. Each takes the shots that have one outcome so far, and gives each a new one."""
