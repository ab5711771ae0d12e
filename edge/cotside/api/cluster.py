"""Running jobs on a Dask cluster."""

import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cotside.support.errors import CotsideError, require_extra
from cotside.support.progress import tracked
from cotside.support.version import code_version
from cotside.support.workers import Job, Workers

_CONNECT_TIMEOUT_S, _WORKER_TIMEOUT_S = 10, 600


@contextmanager
def cluster_workers(address: str, folder: Path) -> Iterator[Workers]:
    """Jobs go to Dask directly: joblib's backend scatters arguments, which die with a worker."""
    require_extra("cluster", "distributed")
    import distributed

    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CotsideError(
            f"no Dask scheduler answers at {address}; check the address, as in tcp://HOST:8786"
        ) from error

    def run(label: str, jobs: Sequence[Job]) -> list[Any]:
        futures = [client.submit(job, pure=False, priority=-n) for n, job in enumerate(jobs)]
        finished = distributed.as_completed(futures, loop=client.loop)
        try:
            for future in tracked(finished, label, len(jobs)):
                future.result()
            return [future.result() for future in futures]
        except distributed.KilledWorker as error:
            raise CotsideError(
                "one job killed several workers, perhaps for lack of memory; give them more and "
                "repeat the command, which keeps what is finished"
            ) from error

    with client:
        _check_workers(client, folder)
        yield Workers(run, n_cores=len(client.nthreads()))


def _check_workers(client: Any, folder: Path) -> None:
    def inspect(path: Path) -> bool:
        try:
            from cotside.support.version import code_version as theirs
        except ImportError:
            return False
        return path.exists() and theirs() == version

    version, probe = code_version(), folder.absolute() / f".probe-{secrets.token_hex(4)}"
    try:
        client.wait_for_workers(1, timeout=_WORKER_TIMEOUT_S)
    except TimeoutError:
        raise CotsideError("the cluster has no worker; start some with dask worker") from None
    probe.touch()
    try:
        unfit = [name for name, is_fit in client.run(inspect, probe).items() if not is_fit]
    finally:
        probe.unlink()
    if unfit:
        raise CotsideError(
            f"the worker {unfit[0]} cannot see {folder.absolute()} or lacks cotside {version}; "
            "workers need the same code, and the data and --out at the same paths"
        )
