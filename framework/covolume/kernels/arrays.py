"""Runs a kernel over arrays of states, in blocks that fit the cache, and on threads when there are many."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from covolume.core.dataset import Array
from covolume.core.errors import InputError
from covolume.kernels.compiler import Kernel

_BLOCK = 8192
_FEWEST_FOR_THREADS = 200_000


def thread_count() -> int:
    """`COVOLUME_THREADS`, or else every core that this process may use."""
    chosen = os.environ.get("COVOLUME_THREADS")
    if not chosen:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not chosen.isdecimal() or int(chosen) < 1:
        raise InputError(f"COVOLUME_THREADS must be a positive whole number, not '{chosen}'.")
    return int(chosen)


def in_blocks(work: Callable[[int, int], None], count: int, block: int, threaded: bool) -> None:
    """Call `work(begin, end)` until it has covered `count` states. Ctrl-C takes effect between blocks."""
    if not threaded or (threads := thread_count()) == 1:
        for start in range(0, count, block):
            work(start, min(start + block, count))
        return
    starts, taking = iter(range(0, count, block)), threading.Lock()
    stopped = threading.Event()

    def take_blocks() -> None:
        while not stopped.is_set():
            with taking:
                start = next(starts, None)
            if start is None:
                return
            work(start, min(start + block, count))

    with ThreadPoolExecutor(threads - 1) as pool:
        try:
            helpers = [pool.submit(take_blocks) for _ in range(threads - 1)]
            take_blocks()
        finally:
            stopped.set()
    for helper in helpers:
        helper.result()


def run_on_arrays(kernel: Kernel, carried: Array, columns: Sequence[Array]) -> Array:
    """The outputs as [state, output], from one array over the states for each input."""
    count = len(columns[0])
    results = np.empty((count, kernel.outputs))

    def run_blocks(begin: int, end: int) -> None:
        width = min(_BLOCK, -((begin - end) // kernel.lanes) * kernel.lanes)
        inputs, outputs = np.empty((kernel.inputs, width)), np.empty((kernel.outputs, width))
        addresses = carried.ctypes.data, inputs.ctypes.data, outputs.ctypes.data
        for start in range(begin, end, width):
            size = min(width, end - start)
            for row, column in zip(inputs, columns, strict=True):
                row[:size] = column[start : start + size]
            if size < width:
                inputs[:, size:] = inputs[:, :1]
            kernel.run(width, *addresses)
            for position, row in enumerate(outputs):
                results[start : start + size, position] = row[:size]

    in_blocks(run_blocks, count, 8 * _BLOCK, count >= _FEWEST_FOR_THREADS)
    return results
