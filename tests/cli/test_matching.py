import pytest

from tests.matching.cases import records


@pytest.fixture
def mail(load):
    return load(records("007>b,k=v@1", "b>007@2", "k=v>b@3", "b>007@9")).name


def test_match(cli, mail):
    rows = cli("match", mail, "a->b,c; b->a", "--pin", "c=k=v", "--ordered", "--within", 1, "--json").json["rows"]
    assert rows == [{"a": "007", "b": "b", "c": "k=v", "records": ["r1", "r2"]}]
    assert cli("match", mail, "a->b", "--count", "--since", 3, "--until", 4, "--json").json["rows"] == [{"count": 1}]
    assert cli("match", mail, "a->b,c", "--induced", "--json").json["rows"] == []


def test_the_cypher_that_match_shows_can_be_saved_and_run(cli, mail, tmp_path):
    (tmp_path / "shown.cypher").write_text(cli("match", mail, "a->b", "--limit", 1, "--count", "--show-cypher").out)
    assert cli("query", mail, tmp_path / "shown.cypher", "--json").json["rows"] == [{"count": 1}]


def test_a_malformed_pattern_gets_a_caret(cli, mail):
    outcome = cli("match", mail, "a->b; b=>a")
    assert outcome.status == 1
    assert outcome.err.endswith("  a->b; b=>a\n         ^\n")


@pytest.mark.parametrize("wrong", [["--pin", "a"], ["--pin", "a=b", "--pin", "a=007"], ["--show-cypher", "--json"]])
def test_a_wrong_call_has_status_2(cli, wrong):
    assert cli("match", "mail", "a->b", *wrong).status == 2


def test_neighbourhood(cli, mail):
    result = cli("neighbourhood", mail, "007", "--order", 3, "--json").json
    assert result["rows"] == [{"pattern": "a->b; b->a,c; c->a", "count": 1}]
    assert result["parameters"]["engine"] == "cypher"


def test_significance_of_a_file_with_a_parameter(cli, mail, tmp_path):
    (tmp_path / "q.cypher").write_text("MATCH (n:Node {dataset: $dataset}) RETURN $k * count(n) AS n")
    result = cli("significance", mail, tmp_path / "q.cypher", "--param", "k=2", "--samples", 2, "--seed", 4, "--json")
    tails = {"q": 1, "p_below": 1, "q_below": 1}
    assert result.json["rows"] == [
        {"column": "n", "observed": 6, "null_mean": 6, "null_std": 0, "z": None, "p": 1} | tails
    ]
    assert result.json["parameters"]["seed"] == 4
