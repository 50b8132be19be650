from datetime import UTC, datetime

import pytest

import dhgraphdb as dh
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.store import schema, snapshot, snapshot_cache


def timed(times):
    return Records.from_rows(Record([Member(f"n{i}")], [Member("hub")], time=time) for i, time in enumerate(times))


def sent(structure):
    """Each record's time, by its one source."""
    sources = structure.nodes.take(structure.sources.node).to_pylist()
    return dict(zip(sources, structure.times[structure.sources.record].astype(str).tolist(), strict=True))


@pytest.fixture
def reads(monkeypatch):
    """The datasets that were read from Neo4j, with the cache on for small ones too."""
    names, read = [], snapshot.read_structure
    monkeypatch.setattr(snapshot_cache, "_SMALLEST", 0)
    monkeypatch.setattr(snapshot, "read_structure", lambda scope, *more: names.append(scope.name) or read(scope, *more))
    return names


@pytest.mark.parametrize(
    "times", [[1, None, -3, 2.5, 9], [None, *(datetime(y, 1, 1, 0, 0, 0, 7, tzinfo=UTC) for y in (1950, 1970, 2030))]]
)
def test_a_snapshot_in_many_chunks_equals_the_records(load, monkeypatch, times):
    monkeypatch.setattr(snapshot, "_CHUNK", 2)
    monkeypatch.setattr(snapshot, "_ARROW_CHUNK", 6)
    assert sent(load(timed(times))._structure()) == sent(timed(times).structure())


def test_the_cache_serves_until_anyone_writes(db, load, reads):
    dataset = load(timed([1, 2]))
    assert sent(dataset._structure()) == {"n0": "1.0", "n1": "2.0"}
    with dh.connect() as other:
        assert sent(other[dataset.name]._structure()) == {"n0": "1.0", "n1": "2.0"}
    assert reads == [dataset.name]
    db._connection.write("MATCH (h:Hyperedge {dataset: $name, id: '1'}) SET h.time = 5", {"name": dataset.name})
    assert sent(dataset._structure()) == {"n0": "5.0", "n1": "2.0"}


def test_a_damaged_cache_is_a_miss_and_a_drop_deletes_it(db, load, reads):
    dataset = load(timed([1]))
    dataset.info()
    file = db._connection.snapshot_file(dataset.name)
    whole = file.read_bytes()
    for damaged in (b"", whole[:100], whole.replace(b"hub", b"hug")):
        file.write_bytes(damaged)
        assert sorted(dataset._structure().nodes.to_pylist()) == ["hub", "n0"]
    db.drop(dataset.name)
    assert not file.exists()


@pytest.mark.parametrize("index", ["there", "missing", "forbidden"])
def test_a_narrow_window_reads_only_its_own_records(db, load, monkeypatch, index):
    times = [datetime(2001, 1, day, tzinfo=UTC) for day in range(1, 30)]
    dataset = load(timed(times))
    zoned = "MATCH (h:Hyperedge {dataset: $dataset}) SET h.time = datetime({datetime: h.time, timezone: $zone})"
    if index == "there":  # The same instants, written in another zone, are in the same windows.
        dataset.query(zoned, {"zone": "-05:00"}, write=True)
    elif index == "missing":
        made = []
        shown = schema._indexes
        monkeypatch.setattr(schema, "_create", lambda _, statement: made.append(statement))
        monkeypatch.setattr(
            schema, "_indexes", lambda c: {k: v for k, v in shown(c).items() if made or "time" not in k}
        )
    else:
        monkeypatch.setattr(schema, "has_time_index", lambda _: False)
    sizes, read = [], snapshot.chunks
    monkeypatch.setattr(snapshot, "chunks", lambda *given, **more: sizes.append(len(given[2])) or read(*given, **more))
    for since, until in (times[3], times[6]), (None, times[3]), (times[-3], None), (times[3], times[3]):
        window = dataset.between(since, until)._structure()
        expected = timed(times).structure().between(since, until)
        assert (sent(window), window.clock) == (sent(expected), "dates")
        assert sorted(window.nodes.to_pylist()) == sorted(expected.nodes.to_pylist())
    assert max(sizes) == 4
    assert index != "missing" or made == [schema._BY_TIME]


def test_a_window_includes_its_start_and_not_its_end(load):
    dataset = load(timed([datetime(2001, month, 1, tzinfo=UTC) for month in (1, 3, 7)] + [None]))
    half = dataset.between("2001-01", "2001-07")
    assert half.info()[["nodes", "records"]].to_numpy().tolist() == [[3, 2]]
    assert [record.id for record in half._records().rows()] == ["1", "2"]
    assert [record.id for record in half.between("2001-02", "2005")._records().rows()] == ["2"]
    assert half.query("signature")["count"].sum() == 2
    with pytest.raises(dh.InputError, match="would see records outside the window"):
        half.query("MATCH (h:Hyperedge {dataset: $dataset}) RETURN count(h)")


@pytest.mark.parametrize(
    ("times", "window", "message"),
    [([None], (1, 2), "no times"), ([1], ("2001-01", None), "in steps"), ([1], (5, 2), "ends earlier")],
)
def test_a_window_that_makes_no_sense_is_refused(load, times, window, message):
    with pytest.raises(dh.InputError, match=message):
        load(timed(times)).between(*window)


def test_a_trace_keeps_times_before_1970(load):
    time = datetime(1950, 1, 1, 0, 0, 0, 500_007, tzinfo=UTC)
    assert load(timed([time])).trace("n0", taint="poison")["time"].tolist() == [time]


def test_every_result_of_a_window_says_so(load):
    window = load(timed([1, 2, 3])).between(2)
    tables = [
        window.info(),
        window.signature(),
        window.motifs(samples=0),
        window.match("a->b"),
        window.detect("fan-in"),
    ]
    for parameters in (*(table.attrs for table in tables), window.analyze(samples=0).parameters):
        assert (parameters["dataset"], parameters["since"]) == (window.name, 2)
