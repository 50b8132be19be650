import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dhgraphdb.formats.read import read
from dhgraphdb.model import identity

HEX = "0xEc740796eA0F41E340fe674cD189EE2bd8756ae0"
SAME = [
    (HEX, HEX.lower()),
    (HEX, HEX.upper()),
    ("AB" * 32 + ":0", "ab" * 32 + ":0"),
    ("bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4", "BC1QW508D6QEJXTDG4Y5R3ZARVARY0C5XW7KV8F3T4"),
    ("abcdef1qpzry9x8gf2tvdw0s3jn54khce6mua7lmqqqxw", "ABCDEF1QPZRY9X8GF2TVDW0S3JN54KHCE6MUA7LMQQQXW"),
    ("GB82 WEST 1234 5698 7654 32", "gb82west12345698765432"),
    ("FR14 2004 1010 0505 0001 3M02 606", "fr1420041010050500013m02606"),
    ("NL28TEST0000002000/a7", "nl28\xa0test\xa00000\xa00020\xa000/a7"),
    ('"Doe, Ann" <ANN@x.org>', "ann@X.org"),
    ("JÖRG@x.de", "jörg@x.de"),
]
DIFFERENT = [
    ("1CeK751HNUWqMPTq8se2VsLjAjyYCcT8KG", "1CeK751HnUWqMPTq8se2VsLjAjyYCcT8KG"),
    ("TR77HqjeKQxGTCi8q8ZY4pL8otSzgjLj6t", "TR77hqjeKQxGTCi8q8ZY4pL8otSzgjLj6t"),
    ("abcdef1qpzry9x8gf2tvdw0s3jn54khce6mua7lmqqqxq", "ABCDEF1QPZRY9X8GF2TVDW0S3JN54KHCE6MUA7LMQQQXQ"),
    ("NL28TEST0000002000/a7", "NL28TEST0000002000/A7"),
    ("C[C@H](N)C.Cl", "c[c@H](N)C.Cl"),
    ("Harbour Trading Company", "harbour trading company"),
    ("CO", "Co"),
    ("FACE", "face"),
]
IDS = st.lists(st.sampled_from([id for pair in SAME + DIFFERENT for id in pair]))


@pytest.mark.parametrize(("pair", "nodes"), [*((pair, 1) for pair in SAME), *((pair, 2) for pair in DIFFERENT)])
def test_spellings_of_one_id_are_one_node_under_the_first(pair, nodes):
    records = read([({pair[0]}, {"x"}), ({pair[1]}, {"x"})])
    assert [row.sources[0].node for row in records.rows()] == [pair[0], pair[nodes - 1]]
    assert len(records.nodes) == nodes + 1


@given(IDS, IDS)
def test_the_columns_agree_with_the_keys(wanted, ids):
    def same(id):
        return [other for other in ids if identity.key(other) == identity.key(id)]

    column = pa.array(ids, pa.string())
    assert identity.unified(column).to_pylist() == [same(id)[0] for id in ids]
    rows = [ids.index(id if id in ids else same(id)[0]) if same(id) else -1 for id in wanted]
    assert identity.rows_of(wanted, column).tolist() == rows


def test_a_record_counts_once_whatever_the_case_of_its_hash():
    rows = [{"id": hash, "from": "a", "to": "b"} for hash in ("0x" + "AB" * 32, "0x" + "ab" * 32)]
    assert [row.id for row in read(rows).rows()] == ["0x" + "AB" * 32]


def test_a_table_of_nodes_finds_them_in_any_spelling():
    records = read([({HEX}, {"b"})], nodes=[{"id": HEX.lower(), "kind": "mixer"}])
    assert records.node_properties() == {HEX: {"kind": "mixer"}, "b": {}}
