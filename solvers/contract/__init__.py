"""What a model is: its parameters, tables, errors and pictures."""
