"""Cut a sweep into batches, and keep the workers fed with them."""
