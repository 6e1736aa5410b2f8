"""The input tables, read and checked. The solver and the checker both start here."""
