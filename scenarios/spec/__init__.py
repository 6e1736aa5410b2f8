"""The study file: its sections, its overrides, and the validation of its values."""
