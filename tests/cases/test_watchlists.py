import pytest

import dhgraphdb as dh
from dhgraphdb.cases.watchlists import read_tags


def tags_of(folder, content, name="sanctions.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return [(tag.node, tag.label, tag.source, dict(tag.details)) for tag in read_tags(folder / name)]


@pytest.mark.parametrize(
    "content",
    [
        "address,label,source,country\n007,mixer,police,NL\n",
        "\ufeffCountry list\n\nsource;Wallet Address;Name;country\r\npolice; 007 ;mixer;NL\r\n",
        "id\taccount\ttag\tlist\tcountry\n\t007\tmixer\tpolice\tNL\n".encode("utf-16"),
    ],
)
def test_columns_are_found_by_name_and_ids_stay_text(tmp_path, content):
    assert tags_of(tmp_path, content) == [("007", "mixer", "police", {"country": "NL"})]


@pytest.mark.parametrize("content", ["0xab\n007\n", "address\n0xab\n007\n", "# wallets\n0xab\n\n007"])
def test_a_bare_list_takes_its_label_from_the_file(tmp_path, content):
    assert tags_of(tmp_path, content) == [(node, "sanctions", "sanctions.csv", {}) for node in ("0xab", "007")]


def test_a_further_column_cannot_take_the_place_of_a_tags_own(tmp_path):
    assert tags_of(tmp_path, "node,dataset,key\na,other,1\n")[0][3] == {"dataset_": "other", "key_": "1"}


@pytest.mark.parametrize(
    "pack",
    ["source: s\ntags:\n- {address: a, label: b}\n", '{"source": "s", "tags": [{"address": "a", "label": "b"}]}'],
)
def test_a_tagpack_is_one_under_any_name(tmp_path, pack):
    assert tags_of(tmp_path, pack, "pack.txt") == [("a", "b", "s", {})]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("who,why\nann,theft\n", "no column of ids"),
        ("node,label\nann,thief\n,mule\n", "line 3 has nothing in the column 'node'"),
        ("account,label\n1.23457E+17,mule\n", "line 2, column 'account'.*rounded"),
    ],
)
def test_what_is_not_certain_is_refused(tmp_path, content, message):
    with pytest.raises(dh.InputError, match=message):
        tags_of(tmp_path, content)
