"""Helpers and independent models that the tests share."""
