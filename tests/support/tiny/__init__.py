"""Tiny railways under all the rules of circulation at once, and a brute force that shares no code with railsweep.

`railway` describes one and writes its study, and `draw` invents one from a seed. The brute force tries every way to
make up the trains (`trains`), with every fleet (`optimum`), and every way to move the units that are left (`idle`).
`terms` adds standing passengers and prices.
"""
