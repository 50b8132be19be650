"""Samples on Dask distributed. Each worker gets the hypergraph once, and sends back only what was measured."""

import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pickle import PicklingError, loads
from typing import Any

from dhgraphdb.errors import InputError, ServerError
from dhgraphdb.extras import require
from dhgraphdb.interruption import stopped_by
from dhgraphdb.null.pool import Job, Pool
from dhgraphdb.progress import notice

distributed: Any = require("distributed", extra="dask")

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2


class _Shipment(distributed.WorkerPlugin):
    """The scheduler gives a plugin to every worker, also one that joins later or replaces one that died."""

    def __init__(self, pickled: bytes) -> None:
        self._pickled = pickled

    def setup(self, worker: Any) -> None:
        self._job: Job[Any] | None = None
        self._preparing, self._stop = threading.Lock(), threading.Event()

    def teardown(self, worker: Any) -> None:
        self._stop.set()

    def run(self, index: int) -> Any:
        with self._preparing:
            if self._job is None:
                self._job, self._pickled = loads(self._pickled)(), b""
        with stopped_by(self._stop):
            return self._job(index)


@contextmanager
def cluster(prepare: Callable[[], Job[Any]], scheduler: Any) -> Iterator[Pool]:
    """A pool on the cluster of a Dask client, or of the scheduler at an address."""
    name, shipment = f"dhgraphdb-{uuid.uuid4().hex}", _Shipment(_pickle(prepare))
    with ExitStack() as stack:
        client = scheduler if isinstance(scheduler, distributed.Client) else stack.enter_context(_connect(scheduler))
        stack.callback(_withdraw, client, name)
        try:
            client.register_plugin(shipment, name=name)
            yield Pool(lambda index: client.submit(_run, name, index, key=f"{name}-{index}"), _width(client))
        except distributed.KilledWorker as error:
            raise ServerError(
                "One sample brought down several Dask workers in turn. They may need more memory, or fewer threads."
            ) from error
        except (distributed.CancelledError, distributed.comm.CommClosedError) as error:
            raise ServerError("The Dask scheduler went away. Start it again, and repeat the command.") from error
        except ImportError as error:
            raise ServerError(f"Dask needs this version of dhgraphdb on its scheduler and workers: {error}") from error


def _run(name: str, index: int) -> Any:
    return distributed.get_worker().plugins[name].run(index)


def _pickle(prepare: Callable[[], Job[Any]]) -> bytes:
    import cloudpickle

    try:
        return cloudpickle.dumps(prepare)
    except (TypeError, PicklingError) as error:
        raise InputError(f"This measure cannot be sent to Dask workers ({error}). Leave out the scheduler.") from error


def _connect(address: Any) -> Any:
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler is an address, such as 'tcp://10.0.0.5:8786', or a Dask client, not {address!r}.")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{address!r} is not the address of a Dask scheduler. Write it as tcp://HOST:PORT.") from error
    except OSError as error:
        raise ServerError(f"No Dask scheduler answers at {address}. Start one with `dask scheduler`.") from error


def _withdraw(client: Any, name: str) -> None:
    """Free the workers' copies, and stop their samples. There is nothing to free if the cluster is gone."""
    if client.status == "running":
        with suppress(OSError, ValueError):
            client.unregister_worker_plugin(name)


def _width(client: Any) -> Callable[[], int]:
    """The cluster's threads, counted again now and then, since workers come and go."""
    threads, due = sum(client.nthreads().values()), time.monotonic() + _RECOUNT_SECONDS
    if not threads:
        notice("The Dask scheduler has no workers yet. Waiting for one; `dask worker ADDRESS` starts it.")

    def width() -> int:
        nonlocal threads, due
        if time.monotonic() > due:
            threads, due = sum(client.nthreads().values()), time.monotonic() + _RECOUNT_SECONDS
        return max(1, threads)

    return width
