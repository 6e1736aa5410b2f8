"""What runs on a worker: a batch of scenarios in, checked answers out. Not public API."""
