"""Each query in cypher/ against the definitions. A query called `some-name` has a test called `test_some_name`."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from pathlib import Path
from uuid import uuid4

import pytest

import dhgraphdb as dh
from dhgraphdb.model.patterns import canonical_name
from dhgraphdb.store import library
from dhgraphdb.store.cypher_measures import by_pattern
from tests.matching.cases import NODES, random_case, records
from tests.measures import twins

EXAMPLES = Path(__file__).parents[2] / "examples"
CATALOGUE = {entry["name"]: entry for entry in library.catalogue()}


@pytest.fixture(scope="module", params=range(4))
def case(request, db):
    name = f"test-library-{uuid4().hex}"
    yield Case(*random_case(partial(db.load, name=name), request.param, nodes=7))
    db.drop(name)


@dataclass
class Case:
    dataset: dh.Dataset
    rows: list
    max_size: int | None

    @property
    def hyperedges(self):
        return {(sources, targets) for _, sources, targets, _ in self.rows}

    def run(self, name, **parameters):
        """The query's rows as tuples, once its columns are seen to be those that it promises."""
        table = self.dataset.query(name, {"max_size": self.max_size} | parameters)
        assert list(table.columns) == CATALOGUE[name]["columns"]
        return list(table.itertuples(index=False, name=None))

    def shapes(self, name, **parameters):
        return by_pattern([{"shape": shape, "count": count} for shape, count, _ in self.run(name, **parameters)])

    def reciprocity(self):
        return twins.reciprocity([(sources, targets, 0) for sources, targets in self.hyperedges])

    def share(self, kind):
        counts = [sum(column) for column in zip(*self.reciprocity().values(), strict=True)]
        return [(counts[0], counts[kind], counts[kind] / counts[0])]


def test_every_query_has_a_test():
    assert [name for name in library.names() if f"test_{name.replace('-', '_')}" not in globals()] == []


@pytest.mark.parametrize("name", library.names())
def test_a_query_pastes_into_a_shell(db, name):
    text = library.query_text(name)
    example = db._connection.read(f"RETURN {re.search(r'^// :param (.*)$', text, re.MULTILINE)[1]} AS p")[0]["p"]
    own = {parameter.partition("=")[0] for parameter in CATALOGUE[name]["parameters"]}
    assert set(re.findall(r"\$(\w+)", text)) == example.keys() == own | {"dataset", "since", "until"}
    assert CATALOGUE[name]["answers"].endswith(".")


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(dh.NotFoundError, match="strong-reciprocity"):
        library.query_text("../README")


def test_hyperedges(case):
    repeats = defaultdict(list)
    for name, sources, targets, _ in case.rows:
        repeats[sources, targets].append(name)
    assert case.run("hyperedges") == sorted((sorted(s), sorted(t), names) for (s, t), names in repeats.items())


def test_degrees(case):
    sent, received = (Counter(node for hyperedge in case.hyperedges for node in hyperedge[side]) for side in (0, 1))
    assert sorted(case.run("degrees")) == [(node, sent[node], received[node]) for node in sorted(sent | received)]


def test_signature(case):
    counts = Counter((len(sources), len(targets)) for sources, targets in case.hyperedges)
    assert case.run("signature", max_size=3) == [(*sizes, counts[sizes]) for sizes in [(1, 1), (1, 2), (2, 1)]]


def test_overlap(case):
    found = {(node, side): overlap for node, side, _, overlap in case.run("overlap")}
    assert found == pytest.approx(twins.overlap(case.hyperedges))


def test_reciprocity(case):
    assert case.run("reciprocity") == [(size, *counts) for size, counts in sorted(case.reciprocity().items())]


def test_exact_reciprocity(case):
    assert case.run("exact-reciprocity") == case.share(1)


def test_strong_reciprocity(case):
    assert case.run("strong-reciprocity") == case.share(2)


def test_weak_reciprocity(case):
    assert case.run("weak-reciprocity") == case.share(3)


@pytest.mark.parametrize("within", [0, 1, 2.5, 100])
def test_reciprocity_in_time(case, within):
    expected = twins.reciprocity([row[1:] for row in case.rows if row[3] is not None], within)
    assert case.run("reciprocity-in-time", within=within) == [(size, *n) for size, n in sorted(expected.items())]


def test_a_duration_can_be_given_as_text(load):
    mail = load(EXAMPLES / "mail.tsv")
    hour, text, day = (mail.query("reciprocity-in-time", within=d) for d in (timedelta(hours=1), "PT1H", "P1D"))
    assert hour.equals(text)
    assert 0 < hour["weak"].sum() < day["weak"].sum()


def test_reciprocators(case):
    for asked, sources, targets, _ in case.rows[:8]:
        found = {name: rest for name, _, *rest in case.run("reciprocators", record=asked)}
        assert found == {
            name: [sorted(s & targets), sorted(t & sources), (t, s) == (sources, targets)]
            for name, s, t, _ in case.rows
            if s & targets and t & sources
        }


@pytest.mark.parametrize("order", [3, 4])
def test_motifs(case, order):
    assert case.shapes("motifs", order=order) == twins.census(case.hyperedges, order) != {}


@pytest.mark.long
@pytest.mark.parametrize("order", [3, 4])
def test_neighbourhood(case, order):
    for node in NODES:
        assert case.shapes("neighbourhood", node=node, order=order) == twins.census(
            case.hyperedges, order, holding=node
        )


@pytest.mark.long
@pytest.mark.parametrize("order", [3, 4])
def test_surroundings(case, order):
    for node in NODES:
        around = {tuple(map(frozenset, sides)) for sides in case.run("surroundings", node=node, order=order)}
        expected = twins.census(case.hyperedges, order, holding=node)
        assert around <= case.hyperedges
        assert twins.census(around, order, holding=node) == expected
        table = case.dataset.neighbourhood(node, order, max_size=case.max_size, engine="native")
        assert dict(zip(table["pattern"], table["count"], strict=True)) == expected


def test_surroundings_reach_as_far_as_an_occurrence_and_no_further(load):
    dataset = load(records("v>a", "a>b,c", "b>c", "c>d", "b>d", "d>e,f", "e>f"))
    around = dataset.query("surroundings", node="v", order=4)
    assert [["b"], ["c"]] in around.to_numpy().tolist()
    assert not any("e" in side for side in around.to_numpy().ravel())
    assert dataset.neighbourhood("v", 4).to_numpy().tolist() == [
        [canonical_name([("v", "a"), ("a", "bc"), ("b", "c")]), 1]
    ]


def test_payment_chains(load):
    dataset = load(records("b>early@1", "b>tied@2", "a>a,b@2", "b>c@2", "c>a@3", "c>d@9", "d>e@9"))

    def chains(**parameters):
        return ["".join(nodes) for nodes in dataset.query("payment-chains", node="a", **parameters)["nodes"]]

    assert chains() == ["ab", "abc", "abcd"]
    assert chains(hops=9) == ["ab", "abc", "abcd", "abcde"]
    assert chains(hops=9, within=6) == ["ab", "abc"]
    table = load(EXAMPLES / "transfers.csv").query("payment-chains", node="north", within="P1D")
    assert list(table.columns) == CATALOGUE["payment-chains"]["columns"]
    assert table.iloc[-1].tolist()[:4] == [
        3,
        ["north", "east", "south", "west"],
        ["t20", "t21", "t22"],
        [5000, 4950, 4900.5],
    ]


@pytest.mark.long
@pytest.mark.parametrize("query", library.names())
def test_in_another_client_a_misspelt_dataset_is_an_error(db, query):
    given = {"dataset": "mial", "since": None, "until": None, "node": "a", "record": "1", "within": 1}
    with pytest.raises(dh.InputError, match='"There is no dataset mial"'):
        db._connection.read(library.query_text(query), library.defaults(query) | given)
