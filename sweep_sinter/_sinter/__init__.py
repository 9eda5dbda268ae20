"""The sinter.Decoder and sinter.Sampler classes.

`registry` has their names, `pacing` the size of their batches, `engines` their threads, and `report` what
`inspect` says. `internals` lists the private parts of sinter that are used.
"""
