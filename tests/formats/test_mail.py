from datetime import UTC, datetime

import pytest

from dhgraphdb.formats.read import read
from tests.formats.helpers import saved, sides

SENT = """From: =?iso-8859-1?q?M=FCller,_Jo?= <Jo@X.example>
To: "Lee, Al" <al@x.example>,
\tTeam: bo@y.example (Bo), cy@y.example;
Cc: AL@x.example
Date: Tue, 6 May 2025 01:00:00 +0200
Message-ID: <1@x.example>
Subject: =?utf-8?b?R3LDvMOfZQ==?=

From here on it is the body.
To: nobody@x.example
"""
MBOX = f"From jo@x.example Tue May  6 01:00:00 2025\n{SENT}\nFrom - Wed May  7 01:00:00 2025\nFrom: al@x.example\n\n"


def test_mbox(tmp_path):
    records = read(saved(tmp_path, MBOX.replace("\n", "\r\n").encode() + b"\x81\xff\xfe"))
    assert sides(records) == [
        (["jo@x.example"], ["al@x.example", "bo@y.example", "cy@y.example"]),
        (["al@x.example"], []),
    ]
    first = records.rows()[0]
    assert (first.time, first.properties) == (datetime(2025, 5, 5, 23, tzinfo=UTC), {"subject": "Grüße"})
    assert first.targets[0].properties == {"header": "to"}
    assert [node.get("name") for node in records.node_properties().values()] == ["Müller, Jo", "Lee, Al", "Bo", None]
    assert "no date that can be read in 1 message" in records.notes[-1]


def test_copies_in_a_folder_are_one_message_and_a_reused_id_is_not(tmp_path):
    saved(tmp_path, SENT, "1.eml")
    saved(tmp_path, f"Bcc: di@z.example\n{SENT}", "2.eml")
    saved(tmp_path, SENT.replace("6 May", "7 May"), "3.eml")
    rows = read(tmp_path).rows()
    assert [(row.id, len(row.targets)) for row in rows] == [("1@x.example", 4), ("1@x.example#2", 3)]


@pytest.mark.parametrize(
    ("header", "addresses"),
    [
        ("undisclosed-recipients:;", []),
        ("Doe, Jo <a@x.example>; 'b@x.example'", ["a@x.example", "b@x.example"]),
        ("boss@bank.example <a@x.example>", ["a@x.example"]),
        ('"boss@bank.example" <a@x.example>', ["a@x.example"]),
        ("a at x.example (Al)", ["a@x.example"]),
        ("o'neil@x.example,\nb@x.example", ["o'neil@x.example", "b@x.example"]),
        ("root", ["root"]),
        ("Jo Doe", []),
    ],
)
def test_addresses(tmp_path, header, addresses):
    records = read(saved(tmp_path, f"From: me@x.example\nTo: {header}\nDate: 6 May 2025 01:00 GMT\n\n"))
    assert sides(records) == [(["me@x.example"], addresses)]
    assert ("no address" in records.notes[-1]) == (header == "Jo Doe")


def test_a_table_under_titles_is_no_mail(tmp_path):
    assert sides(read(saved(tmp_path, "From: 1 May\nTo: 31 May\n\nsource,target\na,b\n"))) == [(["a"], ["b"])]
    assert sides(read(saved(tmp_path, "From: me@x.example\nsource,target\na,b\n"))) == [(["a"], ["b"])]
