"""Whatever a file holds, only our own error comes out. DHGRAPHDB_FUZZ=5000 runs that many examples of each test."""

import json
import os
import pickle
import re
from contextlib import suppress
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dhgraphdb.errors import InputError
from dhgraphdb.formats.read import read
from dhgraphdb.formats.write import write
from tests.formats import test_bank_formats, test_coin_formats, test_mail, test_reactions
from tests.formats.helpers import AWKWARD, EXAMPLES, saved

fuzz = settings(max_examples=int(os.environ.get("DHGRAPHDB_FUZZ", 100)))

CELLS = [
    *AWKWARD,
    "",
    "in",
    "out",
    "0",
    "1,5",
    "1e999",
    "9" * 30,
    "03/04/24",
    "2024-03-04",
    "9999-12-31 23:00 -05:00",
    "12:30",
]
HEADERS = [
    "id,time,from,to,amount,currency",
    "date,time,source,target,cc,x:json,y:datetime",
    "txid,side,index,address,value,prev_txid,prev_index",
    "id,side,node,amount,record.amount,member.x,time",
    "id,account,counterparty,debit,credit",
    "id,from bank,account,to,amount paid,amount received,receiving currency",
]
COIN = {"value": 1, "n": 0, "addr": "a", "tx_index": 1, "scriptpubkey_address": "a", "addresses": ["a"]}
SPEND = COIN | {"txid": "s", "vout": 0, "prevout": COIN | {"scriptPubKey": {"address": "b"}}, "prev_out": COIN}
ITEM = {"weight": 1, "attrs": {"time": 1, "amount": 2}}
DOCUMENTS = [
    {"hash": "b", "time": 1, "tx": [{"txid": "t", "vin": [SPEND], "vout": [COIN | {"scriptPubKey": {}}]}]},
    {"txid": "t", "vin": [SPEND], "vout": [COIN], "status": {"block_time": 1}},
    {"hash": "t", "inputs": [SPEND], "out": [COIN], "tx_index": 1, "time": 1},
    {"hash": "t", "inputs": [COIN], "outputs": [COIN], "block_timestamp": 1},
    {
        "metadata": {"loops": "source", "dhgraphdb": {"dates": {"nodes": ["x"]}}},
        "nodes": [{"node": 1, **ITEM}],
        "edges": [{"edge": 1, **ITEM}],
        "incidences": [{"edge": 1, "node": 1, "direction": "head", **ITEM}],
    },
    {"metabolites": [{"id": "a"}], "reactions": [{"id": "r", "lower_bound": -1, "metabolites": {"a": -1}}]},
    [{"hypergraph_type": "DirectedHypergraph"}, {"type": "edge", "interaction": [[1], [2]], "metadata": {"time": 1}}],
    [{"id": 1, "source": ["a"], "target": "b", "time": 1, "amount": 1, "currency": "x"}] * 2,
    [{"id": 1, "side": "in", "node": "b", "time": 1, "amount": 1, "x:datetime": "2024-03-04"}] * 2,
    [[["a"], {"b": 1}]],
    test_coin_formats.BLOCKCYPHER,
    test_coin_formats.BLOCKBOOK,
    test_coin_formats.INSIGHT,
    test_coin_formats.ETHEREUM,
    [{"items": [test_coin_formats.BLOCKSCOUT]}] * 2,
    test_bank_formats.BERLIN,
    test_bank_formats.OPEN_BANKING,
]
SBML = """<sbml><model><listOfSpecies><species id="a" charge="1"/></listOfSpecies><listOfReactions><reaction id="r">
<listOfReactants><speciesReference species="a" stoichiometry="2"/></listOfReactants></reaction>
</listOfReactions></model></sbml>"""

cells = st.sampled_from(CELLS)
values = st.recursive(
    cells | st.none() | st.booleans() | st.integers() | st.floats() | st.just("\ud800"),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(cells, inner, max_size=2),
    max_leaves=3,
)


def try_to_read(path, **options):
    with suppress(InputError):
        records = read(path, **options)
        assert len(records.rows()) == records.structure().records


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    records = read(EXAMPLES / "transfers.csv", group_by="from")
    for suffix in ("csv", "tsv.gz", "xlsx", "jsonl", "parquet", "json", "graphml"):
        write(records, folder / f"sample.{suffix}")
    others = [(EXAMPLES / "mail.tsv").read_text().encode("utf-16"), SBML.encode(), pickle.dumps([{1, 2}, {"a"}], 4)]
    return [path.read_bytes() for path in sorted(folder.iterdir())] + others


@fuzz
@given(choices=st.data())
def test_damaged_files(choices, samples, tmp_path):
    content = samples[choices.draw(st.integers(0, len(samples) - 1))]
    for _ in range(choices.draw(st.integers(1, 3))):
        start, length = choices.draw(st.integers(0, len(content))), choices.draw(st.sampled_from([0, 1, 1, 5, 10**6]))
        content = (
            content[:start] + choices.draw(st.binary(max_size=2) | cells.map(str.encode)) + content[start + length :]
        )
    saved(tmp_path, content, "x_head.pickle")
    try_to_read(saved(tmp_path, content, "x_tail.pickle"))


@fuzz
@given(choices=st.data())
def test_odd_tables(choices, tmp_path):
    header = choices.draw(st.sampled_from(HEADERS)).split(",")
    usual = [st.just("in" if name == "side" else "1") for name in header]
    rows = choices.draw(
        st.lists(st.tuples(*(st.integers(0, 2).flatmap(lambda n, u=u: u if n else cells) for u in usual)), max_size=3)
    )
    delimiter, headed = choices.draw(st.sampled_from(",;\t ")), choices.draw(st.integers(0, 5))
    path = saved(tmp_path, "\n".join(map(delimiter.join, [header, *rows] if headed else rows)))
    options = [{}, {"group_by": "1"}, {"decimal": ","}, {"time_format": "epoch"}, {"nodes": path}]
    try_to_read([path] * choices.draw(st.integers(1, 2)), **choices.draw(st.sampled_from(options)))


def altered(document, choices):
    """The document with one value, at some depth, replaced or removed."""
    if not document or not isinstance(document, list | dict) or not choices.draw(st.integers(0, 6)):
        return choices.draw(values)
    copy = document.copy()
    key = choices.draw(st.sampled_from(list(copy) if isinstance(copy, dict) else range(len(copy))))
    if choices.draw(st.integers(0, 9)):
        copy[key] = altered(copy[key], choices)
    else:
        del copy[key]
    return copy


@fuzz
@given(choices=st.data())
def test_odd_documents(choices, tmp_path):
    document = altered(choices.draw(st.sampled_from(DOCUMENTS)), choices)
    try_to_read(saved(tmp_path, json.dumps(document)))


GRAMMARS = {
    "camt": [test_bank_formats.CAMT],
    "MT940": [test_bank_formats.MT940],
    "OFX": [test_bank_formats.OFX],
    "mail": [test_mail.MBOX],
    "equations": [test_reactions.EQUATIONS],
    "SBML": [test_reactions.ASSIGNED],
    "halves": [test_coin_formats.INPUTS, test_coin_formats.OUTPUTS],
}


@pytest.mark.filterwarnings("ignore::dhgraphdb.errors.ResultWarning")
@pytest.mark.parametrize("grammar", GRAMMARS)
def test_damaged_grammars(grammar, tmp_path):
    """Words and marks are dropped, swapped or replaced, which gets further into a parser than damaged bytes do."""
    random = Random(grammar)
    for _ in range(fuzz.max_examples // 4):
        first, *others = random.sample(GRAMMARS[grammar], len(GRAMMARS[grammar]))
        tokens = re.findall(r"(?s)</?[\w ]+>|[^\W\d]+|\d{1,4}|.", first)
        for _ in range(random.randint(1, 3)):
            place = random.randrange(len(tokens))
            tokens[place] = random.choice(["", random.choice(tokens), random.choice(CELLS), "0000", "9999", "²", "٣"])
        text = "".join(tokens[: None if random.randrange(10) else place])
        try_to_read([saved(tmp_path, content, f"{n}.txt") for n, content in enumerate([text, *others])])
