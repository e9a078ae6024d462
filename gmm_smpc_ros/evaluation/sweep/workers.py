"""Runs jobs in other processes, here or on a Dask cluster, and outlives their crashes."""

import multiprocessing
import signal
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait

from gmm_smpc_ros.errors import InputError
from gmm_smpc_ros.evaluation.sweep.job import Job, Row, failure, run_job
from gmm_smpc_ros.evaluation.sweep.journal import code_digest
from gmm_smpc_ros.formats.extras import require_extra

Results = Generator[tuple[Job, Row], None, None]
Work = Callable[[Job], Row]

EPISODE_TIMEOUT = 3600.0
"""Seconds of wall time after which a local episode counts as hung."""


def run_locally(
    jobs: Sequence[Job], processes: int, work: Work = run_job, timeout: float = EPISODE_TIMEOUT
) -> Results:
    """Each job with its result, as they finish.

    A pool of the standard library would lose all running jobs to one crash, and could not say
    whose it was. Here each worker holds one job, and is replaced if it dies or hangs.
    """
    pending = deque(jobs)
    busy: list[_Worker] = []
    try:
        while pending or busy:
            while pending and len(busy) < processes:
                busy.append(_Worker(work, pending.popleft()))
            wait([worker.connection for worker in busy], timeout=min(timeout, 10))
            for worker in list(busy):
                if (result := worker.poll(timeout)) is None:
                    continue
                yield worker.job, result
                if pending and not worker.connection.closed:
                    worker.give(pending.popleft())
                else:
                    worker.end()
                    busy.remove(worker)
    finally:
        for worker in busy:
            worker.end()


def run_on_cluster(jobs: Sequence[Job], address: str, work: Work = run_job) -> Results:
    """Each job with its result, from the workers of the Dask scheduler at `address`."""
    require_extra("distributed", "dask", "--cluster")
    from distributed import Client, KilledWorker, as_completed

    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError("--cluster", address, f"cannot be reached: {error}") from None
    with client:
        futures = client.map(_checked, jobs, work=work, digest=code_digest(), pure=False)
        owners = dict(zip(futures, jobs))
        for future in as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except KilledWorker:
                result = failure("its worker died, each time that it was tried")
            except InputError as error:
                raise InputError("--cluster", address, error) from None
            yield owners[future], result


def _checked(job: Job, work: Work, digest: str) -> Row:
    if code_digest() != digest:
        raise InputError("a worker has another version of gmm_smpc_ros")
    return work(job)


class _Worker:
    """A child process that works on one job at a time."""

    def __init__(self, work: Work, first: Job) -> None:
        # A forked child would inherit the locks of the parent's threads.
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, work), daemon=True)
        # The child inherits the blocked signal, so Ctrl-C reaches only the parent, which ends it.
        # The tracker is started first, because starting it unblocks the signal.
        resource_tracker.ensure_running()
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            self._process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
        theirs.close()
        self.give(first)

    def give(self, job: Job) -> None:
        self.job, self._since = job, time.monotonic()
        with suppress(OSError):  # `poll` reports a dead worker.
            self.connection.send(job)

    def poll(self, timeout: float) -> Row | None:
        """The job's result, or None while it runs."""
        try:
            if self.connection.poll():
                return dict(self.connection.recv())
        except (EOFError, OSError):
            self._process.join(1)
            self.end()
            return failure(f"its process died with status {self._process.exitcode}")
        if time.monotonic() - self._since < timeout:
            return None
        self.end()
        return failure(f"it did not end within {timeout:g} s")

    def end(self) -> None:
        self._process.kill()
        self._process.join()
        self.connection.close()


def _serve(connection: Connection, work: Work) -> None:
    with suppress(EOFError, ConnectionError):  # The parent is gone.
        while True:
            connection.send(work(connection.recv()))
