import hashlib
import json
import os
import pickle
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from dhgraphdb.errors import InputError, NotFoundError
from dhgraphdb.formats import paper
from dhgraphdb.formats.read import read
from tests.formats.helpers import saved, sides


def sets(records):
    return sorted((sorted(sources), sorted(targets)) for sources, targets in sides(records))


def test_compliant_hif_is_read_or_undirected(data):
    counts = []
    for path in (data / "formats/hif/compliant").iterdir():
        document = json.loads(path.read_text())
        directed = all("direction" in incidence for incidence in document["incidences"])
        if directed and document.get("network-type", "directed") == "directed":
            counts.append(len(read(path).members) - len(document["incidences"]))
        else:
            with pytest.raises(InputError, match="is undirected"):
                read(path)
    assert counts == [0] * 7


def test_other_hif_is_refused_for_what_is_wrong(data):
    paths = list((data / "formats/hif/non-compliant").iterdir())
    assert len(paths) == 16
    for path in paths:
        with pytest.raises(InputError, match=r"not valid HIF|HIF has 'incidences'"):
            read(path)


def test_hif_weights_attributes_and_shared_ids():
    incidences = [{"edge": 1, "node": 1, "direction": "tail", "weight": 2}, {"edge": 1, "node": 2, "direction": "head"}]
    edges = [{"edge": 1, "weight": 7, "attrs": {"time": "morning", "id": "x"}}]
    records = read({"incidences": incidences, "edges": edges, "nodes": [{"node": 1, "weight": 3}]})
    (row,) = records.rows()
    assert (row.id, row.amount, row.properties) == ("1", 7, {"time_": "morning", "id_": "x"})
    assert (row.sources[0].amount, records.node_properties()) == (2, {"1": {"weight": 3}, "2": {}})


def test_sbml_cobra_and_hif_agree(data):
    def reactions(name):
        return sorted(
            [sorted((m.node.removeprefix("M_"), m.amount) for m in side) for side in (row.sources, row.targets)]
            for row in read(data / "formats" / name).rows()
        )

    assert reactions("sbml-mini.xml") == reactions("cobra-mini.json")
    core = [[[node for node, _ in side] for side in reaction] for reaction in reactions("sbml-e-coli-core.xml")]
    assert sorted(map(tuple, core)) == sets(read(data / "formats/hif/e-coli.json"))
    assert len(read(data / "formats/sbml-e-coli-core.xml", reversible="forward")) == 95


def test_hypergraphx_json_and_pickles_equal_their_tables(data):
    saved_by_it = read(data / "formats/hypergraphx-enron.json")
    mails = sides(read(data / "hypergraphs/enron-timed.tsv"))
    sent_to_others = sum(bool(set(targets) - set(sources)) for sources, targets in mails)  # It was saved without loops.
    assert sum(saved_by_it.hyperedges["weight"].to_pylist()) == sent_to_others
    pair = [data / f"formats/email_enron_{end}.pickle" for end in ("head", "tail")]
    assert sets(read(pair)) == sets(read(data / "hypergraphs/email-enron.tsv"))


def test_a_pickle_runs_no_code(tmp_path):
    class Maker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    saved(tmp_path, pickle.dumps([{1}]), "x_head.pickle")
    with pytest.raises(InputError, match="more than plain data"):
        read(saved(tmp_path, pickle.dumps([Maker()]), "x_tail.pickle"))
    assert not (tmp_path / "made").exists()


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """The folder that a local server offers in place of the real host."""
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("DHGRAPHDB_PAPER_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("DHGRAPHDB_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield tmp_path / "data"
        server.shutdown()


def test_the_checksums_are_the_published_ones(data, mirror):
    rows = [line.split("\t") for line in (data / "formats/paper-datasets.tsv").read_text().splitlines()[1:]]
    assert [digest for _, digest in paper.checksums().values()] == [sha256 or blob for _, blob, sha256 in rows]
    (mirror / "email_enron").mkdir(parents=True)
    for path in (data / "formats").glob("email_enron_*"):
        saved(mirror / "email_enron", path.read_bytes(), path.name)
    assert len(read("paper:email-enron")) == 1_484


def test_a_download_is_checked_and_then_kept(mirror, monkeypatch):
    content = pickle.dumps([{1, 2}])
    blob = hashlib.sha1(f"blob {len(content)}\0".encode() + content).hexdigest()
    known = {
        "qna_x_tail.pickle": ("git-blob", blob),
        "qna_x_head.pickle": ("sha256", hashlib.sha256(content).hexdigest()),
    }
    monkeypatch.setattr(paper, "checksums", lambda: known)
    with pytest.raises(NotFoundError, match="It has qna-x"):
        read("paper:other")
    with pytest.raises(InputError, match="404"):
        read("paper:qna-x")
    (folder := mirror / "qna_x").mkdir(parents=True)
    for broken in (content[:-3], content.replace(b"K\x02", b"K\x03")):
        saved(folder, broken, "qna_x_tail.pickle")
        with pytest.raises(InputError, match="does not match its checksum"):
            read("paper:qna-x")
        assert not (mirror.parent / "cache").exists()
    paths = [saved(folder, content, name) for name in known]
    assert read("paper:qna-x").metadata == {"loops": "source"}
    for path in paths:
        path.unlink()
    assert sides(read("paper:qna-x")) == [(["1", "2"], ["1", "2"])]


def test_hif_keeps_an_integer_and_a_string_apart():
    listed = [(1, 1, "tail"), (1, 2, "head"), ("1", "1", "tail"), ("1", "3", "head")]
    records = read({"incidences": [dict(zip(("edge", "node", "direction"), one, strict=True)) for one in listed]})
    assert [(r.id, r.sources[0].node, r.targets[0].node) for r in records.rows()] == [
        ("1", "1", "2"),
        ('"1"', '"1"', "3"),
    ]
