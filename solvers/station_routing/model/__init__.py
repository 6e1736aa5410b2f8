"""Which routes can be used, which of them conflict, and the integer program."""
