"""The program of every helper process. Its first argument names its role."""

import gc
import sys
from importlib import import_module

if __name__ == "__main__":
    # Otherwise a third of the start-up goes to collecting among the imports.
    gc.set_threshold(100_000)
    import_module("railsweep.flows.processes.roles").play(sys.argv[1:])
