import pytest

import dhgraphdb as dh
from dhgraphdb.store import spellings
from tests.model.test_identity import DIFFERENT, HEX, SAME

pytestmark = pytest.mark.filterwarnings("ignore:The dataset has no times")


@pytest.mark.parametrize("many", [1000, 0])
@pytest.mark.parametrize("side", [0, 1])
def test_an_id_is_found_in_any_spelling_and_in_no_other(db, name, side, many, monkeypatch):
    monkeypatch.setattr(spellings, "_MANY", many)
    for same in SAME[:1] + SAME[2:], SAME[1:2]:
        scope = db.load([({pair[side]}, {"x"}) for pair in same + DIFFERENT], name, replace=True)._scope
        found = spellings.stored(scope, "node", [pair[1 - side] for pair in same + DIFFERENT])
        assert found == {pair[1 - side]: [pair[side]] for pair in same}


def test_appends_tags_and_questions_take_any_spelling(db, name, tmp_path):
    hash, later = "0x" + "Ab" * 32, "0x" + "Cd" * 20
    dataset = db.load([{"id": hash, "from": "a", "to": HEX, "amount": 5}], name)
    (pack := tmp_path / "pack.yaml").write_text(f"{{source: s, tags: [{{address: '{later.lower()}', label: mixer}}]}}")
    dataset.load_tags(pack)
    rows = [(hash.lower(), "a", HEX.lower()), ("t2", HEX.lower(), later), ("t3", later, "z")]
    db.load([{"id": id, "from": a, "to": b, "amount": 5} for id, a, b in rows], name, append=True)
    assert dataset.info()[["nodes", "records"]].to_numpy().tolist() == [[4, 3]]
    with pytest.warns(dh.ResultWarning, match="Tags stopped"):
        assert dataset.trace("a", stop_at="mixer")["node"].tolist() == [HEX, later]
    assert dataset.path(HEX.upper(), "z")["source"].tolist() == [HEX, later]
    assert dataset.match("a->b", pins={"a": HEX.lower()})["b"].tolist() == [later]
    assert len(dataset.query("payment-chains", node=HEX.lower())) == len(dataset.query("payment-chains", node=HEX)) > 0
    dataset.tag(HEX.lower(), "mule")
    assert dataset.tags(HEX.upper(), later, present=True)["node"].tolist() == [later, HEX]
    dataset.untag(later.upper(), "mixer")
    assert dataset.tags()["label"].tolist() == ["mule"]
    case = dataset.new_case(name)
    case.add(HEX.lower(), HEX)
    case.add_records(hash.lower())
    assert case.history()["value"].tolist() == [HEX, hash]


def test_an_address_that_was_stored_as_two_nodes_is_named_and_the_advice_joins_them(db, name, tmp_path):
    dataset = db.load([{"from": "a", "to": HEX, "amount": 5}, {"from": "twin", "to": "z", "amount": 5}], name)
    dataset.tag("z", "exchange")
    dataset.query("MATCH (n:Node {dataset: $dataset, id: 'twin'}) SET n.id = $id", id=HEX.lower(), write=True)
    for ask in lambda: dataset.trace(HEX), lambda: dataset.trace("a"), lambda: dataset.path("a", "z"):
        with pytest.warns(dh.ResultWarning, match="several spellings"):
            ask()
    dataset.export(tmp_path / "all.hif.json")
    db.load(tmp_path / "all.hif.json", name, replace=True)
    reached = dataset.trace("a")
    assert (reached["node"].str.lower().tolist(), reached["amount"].tolist()) == ([HEX.lower(), "z"], [5, 5])
    assert dataset.tags()["node"].tolist() == ["z"]
