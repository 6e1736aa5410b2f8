"""The planning models. They know nothing of files, Prefect, Dask or DuckDB, and are not public API."""
