"""Collecting statistics, on this machine or with Dask."""
