"""Questions to the database: named comparisons, look-ups and highlights."""
