"""Circulations under the rules that follow units within a train: order, a through unit, time to uncouple."""
