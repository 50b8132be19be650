import threading
from contextlib import suppress
from functools import partial

import pytest
from neo4j.exceptions import IncompleteCommit, ServiceUnavailable

import dhgraphdb as dh
from dhgraphdb.store import catalog, locks, recovery
from dhgraphdb.store.scope import Scope

ADD = "CREATE (:Hyperedge {dataset: $name, id: randomUUID()}) RETURN 1 AS made"


def test_a_transient_error_is_retried_and_stores_once(db, name):
    dataset, attempts = db.load([], name), []

    def work(run):
        attempts.append(run(ADD, {"name": name}))
        if len(attempts) < 3:
            raise ServiceUnavailable("the line dropped")

    with recovery.writing(db._connection, name) as writer:
        writer.transact(work)
    assert (len(attempts), dataset.info()["records"][0]) == (3, 1)


def test_a_commit_whose_answer_was_lost_is_not_repeated(db, name, monkeypatch):
    dataset, transact = db.load([], name), db._connection.transact

    def answer_lost(work):
        monkeypatch.undo()
        transact(work)
        raise dh.ServerError("no answer") from IncompleteCommit("no answer")

    with recovery.writing(db._connection, name) as writer:
        monkeypatch.setattr(db._connection, "transact", answer_lost)
        assert writer.transact(lambda run: run(ADD, {"name": name})) == [{"made": 1}]
    assert dataset.info()["records"][0] == 1


def test_a_writer_that_lost_its_turn_can_write_no_more(db, name):
    dataset = db.load([], name)
    lost = locks.Writer(db._connection, name)
    assert name in locks.abandoned(db._connection)
    recovery.recover(db._connection, name)
    with pytest.raises(dh.ConflictError, match="took over"):
        lost.transact(lambda run: run(ADD, {"name": name}))
    assert dataset.info()["records"][0] == 0


def test_a_second_writer_waits_for_the_first(db, name):
    second = threading.Thread(target=db.load, args=([({"a"}, {"b"})], name))
    with recovery.writing(db._connection, name):
        second.start()
        second.join(0.5)
        assert second.is_alive()
        assert name not in db
        assert name not in locks.abandoned(db._connection)
    second.join()
    assert name in db


def test_a_read_is_done_again_if_a_writer_came_between(db, name):
    db.load([({"a"}, {"b"})], name)
    scope, seen = Scope(db._connection, name), []

    def count():
        seen.append(scope.rows("MATCH (h:Hyperedge {dataset: $dataset}) RETURN count(h) AS n")[0]["n"])
        if len(seen) < 3:
            db.load([({"a"}, {"b"})], name, append=True)
        return seen[-1]

    assert scope.stable(count) == 3


def test_a_batch_that_a_second_ctrl_c_abandoned_cannot_commit_behind_the_recovery(db, name, monkeypatch):
    dataset, delete = db.load([], name), recovery._delete

    def delete_then_late_batch(*arguments, **options):
        delete(*arguments, **options)
        with suppress(dh.ConflictError):
            writer.transact(lambda run: run(ADD, {"name": name}))

    monkeypatch.setattr(recovery, "_delete", delete_then_late_batch)
    with suppress(KeyboardInterrupt), recovery.writing(db._connection, name) as writer:
        writer.transact(partial(catalog.put, name=name, state=catalog.State.APPENDING))
        raise KeyboardInterrupt
    assert dataset.info()["records"][0] == 0


def test_a_writer_that_lost_its_turn_does_not_undo_the_next_ones_change(db, name):
    db.load([], name)
    with suppress(KeyboardInterrupt), recovery.writing(db._connection, name):
        second = locks.Writer(db._connection, name)  # as after a restart of the server, which frees the lock
        second.transact(partial(catalog.put, name=name, state=catalog.State.APPENDING))
        raise KeyboardInterrupt
    assert catalog.find(db._connection, name).state is catalog.State.APPENDING
    assert second.transact(lambda run: run(ADD, {"name": name})) == [{"made": 1}]


def test_a_replace_takes_over_nothing_of_an_interrupted_one(db, name):
    db.load([({"a"}, {"b"})], name)
    db._connection.write(ADD, {"name": recovery.staged(name)})
    assert db.load([({"c"}, {"d"})], name, replace=True).info()["records"][0] == 1


def test_a_cache_that_cannot_be_used_does_not_fail_a_drop(db, name, tmp_path, monkeypatch):
    db.load([({"a"}, {"b"})], name)
    (tmp_path / "snapshots").write_text("a file, where a folder should be")
    monkeypatch.setattr(db._connection, "snapshot_file", lambda _: tmp_path / "snapshots" / "one.npz")
    db.drop(name)
    assert name not in db
