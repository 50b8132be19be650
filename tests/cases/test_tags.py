import json

import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.cases import verdicts
from dhgraphdb.cases.stops import chosen, stops
from dhgraphdb.cases.tagpacks import read_tagpack
from dhgraphdb.cases.tags import tags_column

ODD = """=`'"{a}<b>$x$"""


def write(folder, text, name="pack.yaml"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / name


def test_tags_are_stored_once_with_their_source_and_outlive_changes(db, name):
    dataset = db.load([({"007"}, {ODD})], name=name)
    for _ in range(2):
        dataset.tag(ODD, ODD, source=ODD)
        dataset.tag("007", "spy")
    db.load([({"x"}, {"y"})], name=name, append=True)
    db.load([({ODD}, {"y"})], name=name, replace=True)
    assert dataset.tags().values.tolist() == [[ODD, ODD, ODD], ["007", "spy", "manual"]]
    assert dataset.tags(present=True)["node"].tolist() == [ODD]
    dataset.untag("007", "spy")
    assert dataset.tags("007").empty
    with pytest.raises(dh.NotFoundError, match="no tag 'spy'"):
        dataset.untag("007", "spy")
    with pytest.raises(dh.NotFoundError, match="no node '7'"):
        dataset.tag("7", "spy")
    for label in (" ", None, "\udc80", "x" * 5_000):
        with pytest.raises(dh.InputError, match="label"):
            dataset.tag("y", label)
    db.drop(name)
    assert db.load([({ODD}, {"y"})], name=name).tags().empty


def test_a_packs_tags_wait_for_their_nodes(db, name, tmp_path):
    pack = write(tmp_path, "label: L\nsource: S\nabuse: scam\ntags:\n- address: a\n- address: later\n- address: a\n")
    dataset = db.load([({"a"}, {"b"})], name=name)
    dataset.load_tags(pack)
    assert dataset.tags(present=True).values.tolist() == [["a", "L", "S"]]
    db.load([({"later"}, {"b"})], name=name, append=True)
    assert dataset.tags(present=True)["node"].tolist() == ["a", "later"]
    assert dataset.query("MATCH (t:Tag {dataset: $dataset}) RETURN t.abuse AS abuse")["abuse"].tolist() == ["scam"] * 2


def test_a_pack_keeps_addresses_as_text_and_inherits_its_header(tmp_path):
    write(tmp_path, "source: shared\nlabel: all", "header.yaml")
    (folder := tmp_path / "packs").mkdir()
    text = "header: !include header.yaml\ntags:\n- {address: 007, label: no}\n- {address: 0x1F, source: own}"
    found = [(tag.node, tag.label, tag.source) for tag in read_tagpack(write(folder, text))]
    assert found == [("007", "no", "shared"), ("0x1F", "all", "own")]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("", "not a TagPack"),
        ("tags: 3", "not a TagPack"),
        ("tags:\n- label: x", "line 2: this tag has no address"),
        ("tags:\n- address: a\n  label:", "no label"),
        ("tags:\n- address: a\n  label: ' '", "line 2: A tag's label is empty"),
        ("tags:\n- address: a\n  label: x\n  address: b", "line 4: `address` is given twice"),
        ("tags:\n- address: a\n  label: !!python/object/apply:str [1]", "must be one text"),
        ("a: &a {label: x}\ntags:\n- {<<: *a, address: a}", "write this field out"),
        ("tags:\n- a", "expected fields"),
        ("header: !include ../header.yaml\ntags: []", "header was not found"),
        ("tags: [", "not valid YAML"),
        (b"tags: \xff", "not valid YAML"),
        pytest.param("tags: " + "[" * 150 + "]" * 150, "limit of 100 levels", id="deep"),
    ],
)
def test_a_bad_pack_is_refused_with_its_place(tmp_path, text, problem):
    with pytest.raises(dh.InputError, match=problem):
        read_tagpack(write(tmp_path, text))


def test_aliases_are_not_expanded(tmp_path):
    layers = "".join(f"l{i + 1}: &l{i + 1} [*l{i}, *l{i}, *l{i}]\n" for i in range(60))
    assert len(read_tagpack(write(tmp_path, f"l0: &l0 x\n{layers}tags:\n- {{address: a, label: *l0, z: *l60}}"))) == 1


def test_the_ransomware_pack(data):
    tags = read_tagpack(data / "transactions" / "ransomware-tagpack.yaml")
    assert len(tags) == 7_178
    (wannacry,) = (tag for tag in tags if tag.node == "115p7UMMngoj1pMvkpHijcRdfJNXj6LrLn")
    assert (wannacry.label, wannacry.details["creator"]) == ("Wannacry", "Paquet-Clouston et al.")
    assert "zenodo" in wannacry.source


def test_a_packs_header_overrides_its_top_and_a_tag_overrides_both(tmp_path):
    write(tmp_path, "label: header\nsource: header\nabuse: header", "header.yaml")
    for header in ("!include header.yaml", "{label: header, source: header, abuse: header}"):
        text = f"label: top\nheader: {header}\nsource: top\ntitle: top\ntags:\n- {{address: a, abuse: own}}"
        (tag,) = read_tagpack(write(tmp_path, text))
        assert (tag.label, tag.source, tag.details) == ("header", "header", {"title": "top", "abuse": "own"})


HEX = "0x" + "ab" * 20
# An id as a tag has it, and as the load of a table has it.
UNTIDY = {"b ": "b", "\u200bc\xa0": "c", "\td\n": "d", "Jose\u0301": "Jos\xe9", f" {HEX.upper()} ": HEX}


@pytest.mark.parametrize("way", ["pack", "typed", "stored by an earlier release"])
def test_a_tags_id_is_read_as_a_load_reads_ids(db, name, tmp_path, way):
    dataset = db.load([({"a"}, {node}) for node in UNTIDY.values()], name=name)
    if way == "pack":
        dataset.load_tags(write(tmp_path, json.dumps({"label": "L", "tags": [{"address": id} for id in UNTIDY]})))
    elif way == "typed":
        for id in UNTIDY:
            dataset.tag(id, "L")
    else:
        old = "UNWIND $ids AS id CREATE (:Tag:Dhgraphdb {key: $name + id, dataset: $name, node: id, label: 'L'})"
        db._connection.write(old, {"ids": list(UNTIDY), "name": name})
    nodes = sorted(UNTIDY.values())
    assert dataset.tags(present=True)["node"].tolist() == nodes
    assert [dataset.tags(node)["label"].tolist() for node in nodes] == [["L"]] * len(nodes)
    assert stops(dataset._scope, "L").nodes == set(nodes)
    for node in nodes:
        dataset.untag(node, "L")
    assert dataset.tags().empty


def test_a_node_whose_id_has_a_space_keeps_its_own_tags(db, name):
    dataset = db.load([({"b"}, {"b "})], name=name)
    dataset.tag("b ", "padded")
    assert tags_column(dataset._scope, pd.Series(["b", "b "])).tolist() == [[], ["padded"]]
    assert dataset.tags("b").empty


def test_an_export_has_the_labels_of_tagged_nodes(db, name, tmp_path):
    dataset = db.load([({"a"}, {"b"})], name=name)
    for label in ("OKX 3", ODD):
        dataset.tag("b", label)
    dataset.export(tmp_path / "out.hif.json")
    nodes = json.loads((tmp_path / "out.hif.json").read_text())["nodes"]
    assert {node["node"]: node.get("attrs", {}).get("tags") for node in nodes} == {"a": None, "b": [ODD, "OKX 3"]}
    assert dataset.to_networkx().nodes["b"]["tags"] == [ODD, "OKX 3"]


@pytest.mark.parametrize(
    ("texts", "taken", "said"),
    [
        (["Kraken"], ["Kraken"], []),
        (["OKX"], ["OKX 3", "hot_okx"], ["stops at 'OKX 3', 'hot_okx'", "not stop at 'OKXpay'"]),
        (["OKX", "OKXpay"], ["OKX 3", "OKXpay", "hot_okx"], ["stops at 'OKX 3', 'hot_okx'"]),
        (["Binance"], ["Binance"], ["not stop at 'Binance 14'"]),
        (["binance  14"], ["Binance 14"], ["stops at 'Binance 14'"]),
        (["Krakken"], [], ["stopped the trace nowhere", "not stop at 'Kraken'"]),
        ([".*"], [], ["stopped the trace nowhere"]),
    ],
)
def test_a_label_to_stop_at_is_exact_or_else_whole_words(texts, taken, said):
    found, notices = chosen(texts, ["Binance", "Binance 14", "Kraken", "OKX 3", "OKXpay", "hot_okx"])
    assert sorted(found) == taken
    assert all(words in notice for words, notice in zip(said, notices, strict=True))


def test_tags_and_verdicts_follow_a_merge_and_come_apart_with_it(db, name):
    dataset = db.load([({"a"}, {"Jo"}), ({"NL01"}, {"c"})], name=name)
    dataset.tag("Jo", "before")
    dataset.new_case(name).verdict("Jo", "suspicious")
    dataset.merge("NL01", "Jo")
    dataset.tag("Jo", "during")
    dataset.tag("NL01", "own")
    assert tags_column(dataset._scope, pd.Series(["NL01", "a"])).tolist() == [["before", "during", "own"], []]
    assert dataset.tags("Jo")["node"].tolist() == ["NL01"] * 3
    assert verdicts.labels(dataset._scope, "node") == {"NL01": 1}
    dataset.merge("NL01", "Jo", remove=True)
    assert tags_column(dataset._scope, pd.Series(["NL01", "Jo"])).tolist() == [["own"], ["before", "during"]]
