"""Collecting statistics, on this machine or with Dask.

Each task's error model is worked out once, on a worker. Every task gets one worker before any gets two. A
worker sets up each task's sampler and decoder once, and keeps those of at most twelve tasks. When it starts a
batch, it frees those of finished tasks, and all are freed when the run ends. During a search, local workers
keep finished tasks, since it comes back to them.

A batch of over 2 s is limited to a quarter of the time that the run has taken so far, so an interrupt loses
little. On Dask, two batches are under way for each thread.
"""
