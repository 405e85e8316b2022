"""The time, memory and threads that a call may take."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

current: ContextVar[tuple[float | None, int | None, int]] = ContextVar(
    "densify.limits", default=(None, None, 0)
)


@contextmanager
def limits(
    *, timeout: float | None = None, max_memory: int | None = None, threads: int | None = None
) -> Iterator[None]:
    """Give each call in a `with` block at most so many seconds, bytes and threads.

    A call that needs more raises `LimitError`. An iterator's time runs from when it is made. What
    is left out stays as an outer block has it.
    """
    for name, value in [("timeout", timeout), ("max_memory", max_memory), ("threads", threads)]:
        if value is not None and not value > 0:
            raise ValueError(f"`{name}` must be positive")
    if threads and threads > 1024:
        raise ValueError("`threads` is at most 1024")
    outer = current.get()
    seconds = min(timeout, 1e9) if timeout else outer[0]
    token = current.set((seconds, max_memory or outer[1], threads or outer[2]))
    try:
        yield
    finally:
        current.reset(token)
