"""The choice among duties: column generation, dives, branching and closing the gap."""
