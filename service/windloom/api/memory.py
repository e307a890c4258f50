"""Hands memory back to the system after large requests.

glibc keeps what a thread has freed for that thread's later use, so the peaks of different requests add up.
"""

import ctypes
import sys

_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release_free_memory() -> None:
    if _trim:
        _trim(0)
