"""The compiled matcher against SQL in DuckDB, and a pattern's significance against the shuffles alone."""

import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import duckdb
import pyarrow as pa

import dhgraphdb as dh
from benchmarks.measuring import Comparison, measure
from dhgraphdb.matching.native.matches import find_matches
from dhgraphdb.matching.tables import Question
from dhgraphdb.model.simple import SimpleView
from dhgraphdb.null.ensemble import measure_samples
from dhgraphdb.null.sampling import Sampling

TRIANGLE = "a->b; b->c; c->a"
_REPEATS = 15

# A table for each kind of arrow, with integer nodes, sorted and indexed. `pairs` has the hyperedges of each pair.
_TABLES = """
CREATE TABLE edges AS
  SELECT list(node ORDER BY node) FILTER (side = 0) AS s, list(node ORDER BY node) FILTER (side = 1) AS t
  FROM members GROUP BY edge;
CREATE TABLE one AS SELECT s[1] AS a, t[1] AS b FROM edges WHERE len(s) = 1 AND len(t) = 1 ORDER BY ALL;
CREATE TABLE two AS SELECT s[1] AS a, t[1] AS b, t[2] AS c FROM edges WHERE len(s) = 1 AND len(t) = 2 ORDER BY ALL;
CREATE TABLE both_ways AS FROM two UNION ALL SELECT a, c, b FROM two ORDER BY ALL;
CREATE TABLE pairs AS SELECT a, b, count(*)::INTEGER AS edges
  FROM edges, unnest(s) x(a), unnest(t) y(b) GROUP BY ALL ORDER BY ALL;
CREATE UNIQUE INDEX one_key ON one (a, b);
CREATE UNIQUE INDEX two_key ON both_ways (a, b, c);
CREATE UNIQUE INDEX pairs_key ON pairs (a, b);
ANALYZE"""


def _triangles(total: str, table: str) -> list[str]:
    return [
        f"""SELECT {total} FROM {table} x, {table} y, {table} z
        WHERE x.b = y.a AND y.b = z.a AND z.b = x.a AND {once}"""
        for once in ("x.a < x.b AND z.b < z.a AND x.a < y.b", "x.a > x.b AND z.b > z.a AND x.a > y.b")
    ] + [
        f"""SELECT {total} FROM {table} x JOIN {table} z ON z.b = x.a JOIN {table} y ON y.a = x.b AND y.b = z.a
        WHERE x.a {sign} x.b AND z.b {sign} z.a"""
        for sign in "<>"
    ]


# Each way to write a count is timed, and the quickest stands for DuckDB.
_SQL = {
    "a->b; b->a": [
        "SELECT count(*) FROM one x JOIN one y ON x.a = y.b AND x.b = y.a WHERE x.a < x.b AND y.a > y.b",
        "SELECT count(*) - count(DISTINCT (least(a, b)::BIGINT << 32) + greatest(a, b)) FROM one",
    ],
    "a->b,c; b->a,c": [
        """SELECT count(*) FROM both_ways x JOIN both_ways y ON x.a = y.b AND x.b = y.a AND x.c = y.c
        WHERE x.a < x.b AND y.a > y.b""",
        """SELECT count(*) - count(DISTINCT (least(a, b)::BIGINT << 40) + (greatest(a, b)::BIGINT << 20) + c)
        FROM both_ways""",
    ],
    TRIANGLE: _triangles("count(*)", "one"),
    "a->b,c; a->d": [
        "SELECT count(*) FROM two x JOIN one y ON x.a = y.a AND y.b <> x.b AND y.b <> x.c",
        """SELECT (SELECT sum(x.n * y.n) FROM (SELECT a, count(*) AS n FROM two GROUP BY a) x
          JOIN (SELECT a, count(*) AS n FROM one GROUP BY a) y USING (a))
        - (SELECT count(*) FROM both_ways JOIN one USING (a, b))""",
    ],
    "a,*->b,*; b,*->c,*; c,*->a,*": _triangles("sum(x.edges * y.edges * z.edges)", "pairs"),
}


def compare_all(data: Path) -> Iterator[Comparison]:
    rows = []
    for name in "email-eu", "citation-dm":
        hypergraph = dh.Hypergraph(data / "hypergraphs" / f"{name}.tsv")
        with _database(hypergraph._view()) as database:
            for pattern in _SQL:
                rows.append(_count(hypergraph, database, pattern))
                yield rows[-1]
    ours, theirs = (statistics.geometric_mean(times) for times in zip(*((r.ours, r.theirs) for r in rows), strict=True))
    yield Comparison("those ten, geometric mean", "DuckDB", ours, theirs, target=3)
    yield _significance(dh.Hypergraph(data / "hypergraphs" / "email-eu.tsv"))


def _count(hypergraph: dh.Hypergraph, database: duckdb.DuckDBPyConnection, pattern: str) -> Comparison:
    """Both sides start from text, on one thread. Our index is built by the first of the repeats."""

    def ours() -> int:
        request = Question(pattern, count=True).request(hypergraph._source)
        return int(find_matches(hypergraph._source, request, timeout=0, workers=1).to_numpy().item())

    def theirs(sql: str) -> int:
        return int(database.execute(sql).fetchall()[0][0])

    counted = measure(ours, repeats=_REPEATS)
    joined = [measure(partial(theirs, sql), repeats=_REPEATS if counted.seconds < 0.01 else 3) for sql in _SQL[pattern]]
    agrees = all(each.result == counted.result for each in joined)
    best = min(each.seconds for each in joined)
    return Comparison(f"`{pattern}` in {hypergraph.name}", "DuckDB", counted.seconds, best, 1, agrees)


def _significance(hypergraph: dh.Hypergraph) -> Comparison:
    hypergraph.significance(TRIANGLE, samples=1)  # compiles
    counted = measure(lambda: hypergraph.significance(TRIANGLE, samples=100, seed=1, workers=1))
    shuffled = measure(lambda: measure_samples(hypergraph._view(), Sampling(samples=100, seed=1, workers=1), []))
    stage = f"significance of the triangle in {hypergraph.name}, 100 samples"
    return Comparison(stage, "the shuffles alone", counted.seconds, shuffled.seconds, target=0.667)


def _database(view: SimpleView) -> duckdb.DuckDBPyConnection:
    database, side = duckdb.connect(config={"threads": 1}), view.side_of_members()
    database.register("members", pa.table({"edge": side >> 1, "side": side & 1, "node": view.members}))
    return database.execute(_TABLES)
