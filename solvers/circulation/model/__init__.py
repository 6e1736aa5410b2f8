"""From a scenario to a program: the network, each stage's options, and the rules."""
