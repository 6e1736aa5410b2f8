"""The planning models. They know no files, Prefect, Dask or DuckDB. Not public API."""
