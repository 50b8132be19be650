"""Each file is past a limit, and is read by a process with little memory and time to spare."""

import gzip
import io
import json
import pickle
import re
import subprocess
import sys
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from dhgraphdb import limits
from tests.formats.helpers import saved

READER = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2 * 2**30, 2 * 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from dhgraphdb.errors import InputError
from dhgraphdb.formats.read import read
for path in sys.argv[1:]:
    try:
        print(json.dumps(f"read {len(read(path))} records"))
    except InputError as error:
        print(json.dumps(f"{type(error).__name__}: {error}"))
"""
HEADER = b"source\ttarget\n"
ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))


def zipped(name, content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr(name, content)
        archive.getinfo(name).file_size = 2**31
    return buffer.getvalue()


def parquet():
    column = pa.DictionaryArray.from_arrays(pa.array([0] * 100_000), ["x" * 100_000])
    pq.write_table(pa.table({"source": column, "target": column}), buffer := io.BytesIO())
    return buffer.getvalue()


CASES = {
    "long-id.tsv": (lambda: HEADER + b"a\tb\na\t" + b"x" * (limits.ID_BYTES + 1), "LimitError.*line 3.*4,000 bytes"),
    "longest-id.tsv": (lambda: HEADER + b"a\t" + b"x" * limits.ID_BYTES, "read 1 records"),
    "members.tsv": (lambda: HEADER + b"a\t" + b"b," * limits.MEMBERS, "LimitError.*line 2.*100,000 members"),
    "many-members.tsv": (lambda: HEADER + b"a\t" + b"b," * 5_000_000, "LimitError.*line 2.*100,000 members"),
    "line.tsv": (lambda: HEADER + b"x" * (limits.LINE_BYTES + 1), "LimitError.*line 2.*64 MB"),
    "columns.csv": (lambda: b"source,target" + b",x" * 1_000_000, "LimitError.*columns"),
    "nested.json": (lambda: b"[" * 1_000_000, "LimitError.*100 levels"),
    "nested.xml": (lambda: b"<a>" * 1_000_000, "LimitError.*100 levels"),
    "entities.xml": (lambda: f'<!DOCTYPE sbml [<!ENTITY e0 "x">{ENTITIES}]><sbml>&e12;</sbml>', "XML entities"),
    "outside.xml": (lambda: '<!DOCTYPE sbml [<!ENTITY e SYSTEM "line.tsv">]><sbml>&e;</sbml>', "XML entities"),
    "digits.json": (lambda: '{"from": "a", "to": "b", "amount": 1e999999999}', "column 'amount'"),
    "sparse.jsonl": (lambda: "".join(f'{{"k{n}": 1}}\n' for n in range(20_000)), "LimitError.*columns"),
    "bomb.gz": (lambda: gzip.compress(gzip.compress(bytes(2**24)) * 500), "LimitError.*1,000 times"),
    "bomb.zip": (lambda: zipped("a.csv", "a,b"), "LimitError.*1,000 times"),
    "bomb.xlsx": (lambda: zipped("xl/workbook.xml", "<a/>"), "LimitError.*1,000 times"),
    "bomb.parquet": (parquet, "LimitError.*1,000 times"),
    "bomb_tail.pickle": (lambda: pickle.dumps([set(range(50_000))] * 50_000), "LimitError.*1,000 times"),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    pytest.importorskip("resource")
    folder = tmp_path_factory.mktemp("limits")
    saved(folder, pickle.dumps([]), "bomb_head.pickle")
    paths = [saved(folder, make(), name) for name, (make, _) in CASES.items()]
    run = subprocess.run([sys.executable, "-c", READER, *paths], capture_output=True, text=True)
    for path in paths:
        path.unlink()
    assert run.returncode == 0, run.stdout + run.stderr
    return dict(zip(CASES, map(json.loads, run.stdout.splitlines()), strict=True))


@pytest.mark.parametrize("name", CASES)
def test_the_refusal_names_the_limit(name, outcomes):
    assert re.search(CASES[name][1], outcomes[name]), outcomes[name]
