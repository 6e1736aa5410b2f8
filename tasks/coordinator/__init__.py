"""What joins a study to its stored results: describe, reuse, and sum up."""
