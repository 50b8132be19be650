import psutil
import pytest

import dhgraphdb as dh
from dhgraphdb.server import managed
from tests.safety.crashes import OPERATIONS, Trial, ledger
from tests.store.contents import contents


@pytest.fixture(scope="session")
def trial(own_workspace):
    return Trial(own_workspace)


@pytest.mark.parametrize(("seed", "operation"), list(enumerate(OPERATIONS * 2)))
def test_a_killed_client_loses_nothing(own, trial, seed, operation):
    assert trial.kill(seed, operation, "client") in ("undone", "kept")


@pytest.mark.restarts(1)
def test_a_killed_server_loses_nothing(own, trial):
    assert trial.kill(0, "replace", "server") in ("undone", "kept")


@pytest.mark.restarts(1)
@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs Linux, to cap the size of the server's files")
def test_a_full_disk_loses_nothing(own):
    with dh.connect() as db:
        before = contents(db.load(ledger(0, 40), "evidence")._records())
        log = max((own.data / "transactions" / "neo4j").glob("neostore.transaction.db.*"))
        managed.process(own).rlimit(psutil.RLIMIT_FSIZE, (log.stat().st_size + 20_000,) * 2)
        with pytest.raises(dh.ServerError, match="disk is full"):
            db.load(ledger(40, 2_000), "evidence", append=True)
    managed.stop(own)
    with dh.connect() as db:
        assert contents(db["evidence"]._records()) == before
