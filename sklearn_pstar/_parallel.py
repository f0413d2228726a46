"""Running independent tasks in order, in threads or wherever joblib is told to."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache, partial
from itertools import chain, islice
from typing import Any, TypeVar

import joblib
from joblib.parallel import BACKENDS, get_active_backend
from threadpoolctl import ThreadpoolController

from ._warn import holding_warnings, warn

Task = TypeVar("Task")
Result = TypeVar("Result")

_worker = threading.local()
#: From this many columns, linear algebra gains by threads of its own.
_WIDE = 200
_blas_lock, _blas_limits = threading.Lock(), list[Any]()


def ordered_map(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    n_jobs: int | None,
    holds_gil: Callable[[Task], bool] = lambda _: False,
    in_place: bool = False,
) -> Iterator[Result]:
    """Like `map`, holding only a few tasks at a time. No threads start if the first `holds_gil`.

    Tasks that are changed `in_place` never go to another process.
    """
    backend, configured = get_active_backend(prefer="threads")
    n_jobs = configured if n_jobs is None else n_jobs
    in_threads = isinstance(backend, BACKENDS["threading"])
    if n_jobs is None and (in_threads or backend.default_n_jobs == 1):
        return map(function, tasks)
    if not in_threads:
        return map(function, tasks) if in_place else _in_joblib(function, tasks, n_jobs)
    tasks = iter(tasks)
    head = list(islice(tasks, 2))
    n_threads = backend.effective_n_jobs(n_jobs) if len(head) > 1 and not holds_gil(head[0]) else 1
    if n_threads == 1:
        return map(function, chain(head, tasks))
    return _in_threads(function, chain(head, tasks), n_threads)


def checkpoint() -> None:
    """End a worker thread's task if its caller has gone, as after Ctrl-C."""
    if hasattr(_worker, "abandoned") and _worker.abandoned.is_set():
        raise CancelledError


@contextmanager
def kept_threads() -> Iterator[None]:
    """Let this thread's calls of `ordered_map` use the same threads, which are slow to start.

    All of them end with the block, even those whose results were left unread.
    """
    outer, _worker.pools = getattr(_worker, "pools", None), []
    try:
        yield
    finally:
        pools, _worker.pools = _worker.pools, outer
        for pool in pools:
            pool.close()


@contextmanager
def serial_algebra(n_columns: int) -> Iterator[None]:
    """Keep BLAS to one thread, unless the matrices are wide.

    On narrow ones its threads gain nothing, and between calls they spin on the cores that chains
    need. The limit is the whole process's, so only the last of several callers lifts it.
    """
    if n_columns >= _WIDE:
        yield
        return
    with _blas_lock:
        _blas_limits.append(_blas_limits[0] if _blas_limits else _blas().limit(limits=1))
    try:
        yield
    finally:
        with _blas_lock:
            limit = _blas_limits.pop()
            if not _blas_limits:
                limit.restore_original_limits()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _in_joblib(
    function: Callable[[Task], Result], tasks: Iterable[Task], n_jobs: int | None
) -> Iterator[Result]:
    # Rounds keep the user's generator on this thread, and unread results from piling up.
    tasks = iter(tasks)
    with joblib.Parallel(n_jobs=n_jobs, prefer="threads", batch_size=1) as parallel:
        while round_ := list(islice(tasks, 8 * max(1, joblib.effective_n_jobs(n_jobs)))):
            calls = (_parcel(partial(holding_warnings, function, task)) for task in round_)
            for returned in parallel(map(joblib.delayed(_call_and_return), calls)):
                result, held = returned()
                for warning in held:
                    warn(*warning)
                yield result


def _parcel(call: Callable[[], Any]) -> Callable[[], Any]:
    """Sent whole by cloudpickle, it may hold lambdas, and its arrays stay writable."""
    return joblib.wrap_non_picklable_objects(call, keep_wrapper=False)


def _call_and_return(call: Callable[[], Any]) -> Callable[[], Any]:
    result = call()
    return _parcel(lambda: result)


class _Pool(ThreadPoolExecutor):
    """Threads whose tasks end at their next `checkpoint` once it is closed."""

    def __init__(self, n_threads: int) -> None:
        self.n_threads, self.is_idle, self._abandoned = n_threads, False, threading.Event()
        super().__init__(
            n_threads, initializer=setattr, initargs=(_worker, "abandoned", self._abandoned)
        )

    def close(self) -> None:
        self._abandoned.set()
        self.shutdown(cancel_futures=True)


def _in_threads(
    function: Callable[[Task], Result], tasks: Iterator[Task], n_threads: int
) -> Iterator[Result]:
    # joblib's own threads poll for results every 10 ms, which is longer than most fits.
    kept = getattr(_worker, "pools", None)
    idle = [own for own in kept or () if own.is_idle and own.n_threads == n_threads]
    pool = idle[0] if idle else _Pool(n_threads)
    if kept is not None and not idle:
        kept.append(pool)
    pool.is_idle = False
    pending: deque[Future[Any]] = deque()
    try:
        head = list(islice(tasks, n_threads + 1))
        if len(head) <= n_threads:  # This thread takes one, which is sooner than waking another.
            pending.extend(pool.submit(function, task) for task in head[1:])
            yield function(head[0])
            head = []
        for task in chain(head, tasks):
            pending.append(pool.submit(function, task))
            if len(pending) > 2 * n_threads:
                yield _result(pending.popleft())
        while pending:
            yield _result(pending.popleft())
        pool.is_idle = kept is not None
    finally:
        if not pool.is_idle:
            pool.close()


def _result(future: Future[Result]) -> Result:
    while not future.done():
        wait([future], 0.1)  # An endless wait would miss a signal that reaches another thread.
    return future.result()
