"""What the benchmarks share."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path


def peak_mb(pid="self"):
    line = next(x for x in Path(f"/proc/{pid}/status").read_text().split("\n") if "VmHWM" in x)
    return int(line.split()[1]) * 1024 / 1e6


def _call(function, arguments):
    return function(*arguments), peak_mb()


def alone(function, *arguments):
    """A function's result and its peak memory in MB, from a process of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_call, function, arguments).result()


def timed(function, *arguments, **options):
    began_s = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - began_s


def table(*headings):
    row(*headings)
    print("|---" * len(headings) + "|")


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
