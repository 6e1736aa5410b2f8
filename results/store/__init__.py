"""The database's format, and how answers enter it without loss."""
