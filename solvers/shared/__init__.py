"""What several models use: clocks, stages, graphs and exact amounts."""
