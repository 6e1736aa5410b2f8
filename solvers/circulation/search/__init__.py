"""Solve as few programs as will prove every answer. Nothing here knows a rule."""
