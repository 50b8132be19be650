import pytest

from tests.measures import twins

STATS = ["null_mean", "null_std", "z", "p"]
POOLED = [*STATS, "q", "p_below", "q_below"]
PAIRS = twins.random_pairs(0, nodes=20, records=60)
NULL = {"samples": 5, "seed": 3, "workers": 1, "proposal": "hyperedge", "attempts": 9_000, "max_size": 5}
FLAGS = [part for name, value in NULL.items() for part in (f"--{name.replace('_', '-')}", value)]


@pytest.fixture
def dataset(load):
    return load(twins.records_of(PAIRS, list(range(len(PAIRS)))))


@pytest.mark.parametrize(
    ("command", "flags", "options", "columns"),
    [
        ("overlap", [], {}, ["node", "side", "hyperedges", "overlap", *POOLED]),
        ("reciprocity", [], {}, ["kind", "size", "hyperedges", "reciprocated", "r", "rho", *STATS, "p_below"]),
        (
            "reciprocity",
            ["--within", 9],
            {"within": 9},
            ["kind", "size", "hyperedges", "reciprocated", "r", "rho", *STATS, "p_below"],
        ),
        ("motifs", ["--order", 4], {"order": 4}, ["pattern", "count", *POOLED, "score"]),
        (
            "motifs",
            ["--order", 5, "--estimate", "--draws", 500],
            {"order": 5, "estimate": True, "draws": 500},
            ["pattern", "count", "low", "high", *POOLED, "score"],
        ),
    ],
)
def test_a_command_prints_what_its_method_returns(cli, dataset, command, flags, options, columns):
    printed = cli(command, dataset.name, *flags, *FLAGS, "--since", 5, "--until", 55, "--json").json
    table = getattr(dataset.between(5, 55), command)(**options, **NULL)
    assert list(printed["rows"][0]) == columns
    assert [row["null_mean"] for row in printed["rows"]] == table["null_mean"].tolist()
    assert printed["parameters"] == table.attrs


def test_signature_takes_the_same_options_and_no_samples_leave_nulls(cli, dataset):
    rows = cli("signature", dataset.name, "--max-size", 3, "--samples", 0, "--seed", 1, "--json").json["rows"]
    assert rows == dataset.signature(max_size=3).to_dict("records")
    overall = cli("reciprocity", dataset.name, "--samples", 0, "--json").json["rows"][0]
    assert [overall[name] for name in ("size", "rho", *STATS)] == [None] * 6


def test_a_wrong_order_is_a_wrong_call(cli):
    assert cli("motifs", "any", "--order", 6).status == 2
