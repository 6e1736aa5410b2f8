"""The pipe by which a helper process hears from its parent."""

import os
from typing import BinaryIO


def take_standard_input() -> BinaryIO:
    """Move standard input aside for a thread to wait on, and leave an empty one.

    On Windows, loading a library such as NumPy looks at standard input, and hangs for
    as long as another thread is reading that.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    empty = os.open(os.devnull, os.O_RDONLY)
    os.dup2(empty, 0)
    os.close(empty)
    return pipe
