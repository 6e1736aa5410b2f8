"""Ways to solve a program and to prove a bound. They know no railway rule."""
