"""What the named queries and the report need beyond SQL."""
