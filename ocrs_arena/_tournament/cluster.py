"""A Dask cluster. Each of its workers plays in child processes, as a local run does."""

import multiprocessing
import threading
import warnings
from concurrent.futures import Future
from functools import cache
from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._tournament.processes import Workers, answer_of

_CONNECT_SECONDS = 10
_hiring = threading.Lock()


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                'a scheduler needs Dask. Install the extra: pip install ".[cluster]"'
            ) from None
        dask: Any = distributed
        try:
            self._client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
        self._executor = self._client.get_executor(pure=False)
        self.size: int = sum(self._client.nthreads().values())
        if not self.size:
            warnings.warn(f"waiting for a worker to join {address}", stacklevel=1)

    def schedule(self, packed: bytes, timeout: float | None) -> "Future[bytes]":
        future: Future[bytes] = self._executor.submit(_on_worker, packed, timeout)
        return future

    def stop(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()


def _on_worker(packed: bytes, timeout: float | None) -> bytes:
    with _hiring:
        future = _children().schedule(packed, timeout)
    return answer_of(future, timeout)


@cache
def _children() -> Workers:
    from distributed import get_worker

    # A nanny starts its worker as a daemon, which may have no children. Ours leave with it.
    multiprocessing.current_process().daemon = False
    return Workers(get_worker().state.nthreads)
