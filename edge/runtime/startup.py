"""Makes the imports of a controller's process quicker, and keeps them out of its garbage collections."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def starting() -> Iterator[None]:
    """Wrap the first import of NumPy.

    If NumPy is already loaded, this is another program's process, and nothing is changed.

    OpenBLAS would start a thread for each core, which the control loop never uses. A full collection would
    look through every module, and hold up the loop while it does.
    """
    if "numpy" in sys.modules:
        yield
        return
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
