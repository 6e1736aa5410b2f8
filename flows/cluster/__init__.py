"""The Dask cluster of a sweep: one on loopback, or someone else's."""
