"""This process's memory. What is resident includes what was freed and not given back."""

import ctypes
import gc
import os
import sys
from pathlib import Path
from typing import NamedTuple

_MALLINFO = "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keepcost"
LARGEST_SMALL_BLOCK = 512  # Python keeps these apart from malloc, and counts only their number


class _Mallinfo(ctypes.Structure):
    _fields_ = [(name, ctypes.c_size_t) for name in _MALLINFO.split()]


class Memory(NamedTuple):
    """This is the memory that the process holds, by two measures."""

    resident_mb: float
    allocated_mb: float  # with each small block counted as the largest


def memory_now() -> Memory:
    """It needs glibc 2.33."""
    gc.collect()
    mallinfo = ctypes.CDLL(None).mallinfo2
    mallinfo.restype = _Mallinfo
    heap, pages = mallinfo(), int(Path("/proc/self/statm").read_text().split()[1])
    allocated = heap.uordblks + heap.hblkhd + LARGEST_SMALL_BLOCK * sys.getallocatedblocks()
    return Memory(pages * os.sysconf("SC_PAGESIZE") / 2**20, allocated / 2**20)
