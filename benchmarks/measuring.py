"""Processor time and peak memory, each piece of work in a Python of its own."""

import gc
import multiprocessing
import re
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost_of(work: Callable[[], Any], repeats: int) -> tuple[Cost, Any]:
    """The least time of several runs, their process's peak memory, and the answer."""
    return in_fresh_process(_repeat, work, repeats)


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def megabytes(process: int | str = "self", *, peak: bool) -> float:
    """A process's resident memory. getrusage would give a child the peak of its parent."""
    status = Path(f"/proc/{process}/status").read_text()
    [kibibytes] = re.findall(rf"Vm{'HWM' if peak else 'RSS'}:\s*(\d+)", status)
    return int(kibibytes) * 1024 / 1e6


def _repeat(work: Callable[[], Any], repeats: int) -> tuple[Cost, Any]:
    seconds = []
    for _ in range(repeats):
        gc.collect()
        began = time.process_time()
        answer = work()
        seconds.append(time.process_time() - began)
    return Cost(min(seconds), megabytes(peak=True)), answer
