"""The rules that follow units within a train: order, a through unit, time to uncouple.

They follow Schrijver, Flows in railway optimization.
"""
