"""The helper processes of a local server or cluster, and how they stop."""
