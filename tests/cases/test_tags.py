import pytest

import dhgraphdb as dh
from dhgraphdb.cases.tagpacks import read_tagpack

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
