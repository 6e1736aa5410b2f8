"""What runs on a worker: solve a batch, check its plans, and pack the answers."""
