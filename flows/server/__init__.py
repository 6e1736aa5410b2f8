"""The Prefect server of a sweep."""
