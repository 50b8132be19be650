"""Samples on a real Dask cluster of separate processes."""

import os
import threading

import psutil
import pytest
from pandas.testing import assert_frame_equal

from dhgraphdb.analysis import Analysis
from dhgraphdb.errors import InputError
from dhgraphdb.hypergraph import Hypergraph
from dhgraphdb.measures.findings import analyze
from dhgraphdb.measures.motifs.table import motif_table
from dhgraphdb.measures.overlap.table import OverlapStudy, overlap_table
from dhgraphdb.null.ensemble import Probe, measure_samples, observed_subject
from dhgraphdb.null.sampling import Sampling
from tests.measures import twins

distributed = pytest.importorskip("distributed")

PAIRS = twins.random_pairs(0, nodes=60, records=300)
VIEW = twins.view_of(PAIRS)


@pytest.fixture(scope="module")
def client():
    # With no dashboard Dask still serves its health checks, so that port too is kept to loopback.
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


def assert_same(one, other):
    assert_frame_equal(one, other, check_exact=True)
    assert one.attrs == other.attrs


def test_an_analysis_equals_that_of_threads_to_the_last_bit(client):
    structure = twins.records_of(PAIRS).structure()
    threads, dask = (
        analyze(structure, name="", loops="target", max_size=None, sampling=Sampling(12, seed=1, scheduler=scheduler))
        for scheduler in (None, client.scheduler.address)
    )
    for tables in zip(
        *((f.overlap, f.reciprocity, *f.motifs.values()) for f in map(Analysis, (threads, dask))), strict=True
    ):
        assert_same(*tables)


def test_estimates_time_and_a_users_function_run_there_too(client):
    timed = Hypergraph(twins.records_of(PAIRS, list(range(len(PAIRS)))))
    for measure in (
        lambda **null: motif_table(VIEW, 5, Sampling(**null), estimate=True, draws=1_000),
        lambda **null: timed.motifs(within=40, preserve="blocks", **null),
        lambda **null: timed.graphlets(within=40, **null),
        timed.graphlets,
        lambda **null: timed.reciprocity(within=50, **null),
        lambda **null: timed.significance(lambda h: sum("n1" in s and "n2" in t for s, t in h.hyperedges()), **null),
    ):
        assert_same(measure(samples=4, seed=1), measure(samples=4, seed=1, scheduler=client))


def test_each_worker_unpacks_the_data_once_and_keeps_nothing(client):
    class Parcel:
        def __reduce__(self):
            return os.urandom, (8,)

    parcel, seen = Parcel(), set()
    probe = Probe(lambda subject: (os.getpid(), parcel), seen.add)
    measure_samples(VIEW, Sampling(samples=30, scheduler=client), [probe])
    assert len(seen) == len(dict(seen)) == 2
    assert os.getpid() not in dict(seen)
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert not [name for names in plugins.values() for name in names if name.startswith("dhgraphdb")]


def test_what_cannot_be_sent_is_refused(client):
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent"):
        Hypergraph(PAIRS).significance(lambda h: lock.locked(), samples=2, scheduler=client)
    with pytest.raises(InputError, match="Dask client"):
        Hypergraph(PAIRS).overlap(scheduler=8786)


def test_a_worker_killed_part_way_changes_nothing(client):
    sampling, pids = Sampling(samples=40, seed=1, scheduler=client), []

    def kill_at_the_tenth(pid):
        pids.append(pid)
        if len(pids) == 10:
            psutil.Process(pid).kill()

    study = OverlapStudy(observed_subject(VIEW, sampling))
    parameters = measure_samples(VIEW, sampling, [study.probe, Probe(lambda subject: os.getpid(), kill_at_the_tenth)])
    assert pids[9] not in pids[-20:]
    assert_same(study.table(parameters), overlap_table(VIEW, Sampling(samples=40, seed=1)))
