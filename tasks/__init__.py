"""What runs on a worker: a batch of scenarios in, checked answers out.

This is not public API.
"""
