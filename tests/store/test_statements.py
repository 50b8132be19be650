"""A transfer that several statements show is stored once where a reference proves it, and only there."""

import warnings
from collections import Counter
from itertools import permutations

import pytest

import dhgraphdb as dh
from dhgraphdb.formats.read import read

A, B, C = "NL28TEST0000002000", "NL98TEST0000002001", "NL71TEST0000002002"
HEADER = "Date,Account,Counterparty,Amount,Currency,Reference"


@pytest.fixture
def files(tmp_path):
    """Each statement is its account, and entries of a day, another party, an amount and a reference."""

    def write(*statements):
        paths = [tmp_path / f"{number}.csv" for number in range(len(statements))]
        for path, (account, *entries) in zip(paths, statements, strict=True):
            rows = [f"2024-03-{day:02},{account},{party},{amount},EUR,{ref}" for day, party, amount, ref in entries]
            path.write_text("\n".join([HEADER, f"2024-02-01,{account},bank,-{paths.index(path) + 1},EUR,", *rows, ""]))
        return paths

    return write


def transfers(records):
    timed = sorted(records.rows(), key=lambda record: record.time)
    rows = [(*([m.node for m in side] or [None] for side in (r.sources, r.targets)), r.amount) for r in timed]
    return [(source, target, amount) for (source,), (target,), amount in rows if target != "bank"]


@pytest.mark.parametrize(
    ("debit", "credit", "count"),
    [
        ((4, B, -50, "rent"), (5, A, 50, "RENT"), 1),
        ((4, "nl98 test 0000 0020 01", -50, "E2E-1"), (4, A, 50, "E2E-1"), 1),
        ((4, B, -50, "E2E-1"), (4, "Alder Ltd", 50, "E2E-1"), 1),
        ((4, "", -50, "E2E-2024-0001"), (4, "", 50, "E2E-2024-0001"), 1),
        ((4, B, -50, "rent"), (11, A, 50, "rent"), 2),
        ((4, B, -50, "E2E-1"), (4, A, 49, "E2E-1"), 2),
        ((4, B, -50, "E2E-1"), (4, C, 50, "E2E-1"), 2),
        ((4, B, -50, "rent"), (4, "Cedar Ltd", 50, "rent"), 2),
        ((4, "Shop", -50, "INV-2024-0001"), (4, "Cedar Ltd", 50, "INV-2024-0001"), 2),
        ((4, B, -50, "E2E-1"), (4, A, -50, "E2E-1"), 2),
    ],
)
def test_what_proves_two_entries_to_be_one_transfer(files, debit, credit, count):
    records = read(files((A, debit), (B, credit)))
    assert len(transfers(records)) == count
    assert count == 2 or (len(records.nodes), transfers(records)[0][0]) == (3, A)


@pytest.mark.parametrize("second", [(B, (5, A, 50, "")), (B, (5, A, 50, "NOTPROVIDED")), (A, (4, B, -50, ""))])
def test_entries_that_only_look_alike_are_kept_with_a_warning(files, second):
    with pytest.warns(dh.ResultWarning, match=f"count twice. The first is: {A} paid {B} 50 EUR"):
        assert transfers(read(files((A, (4, B, -50, "")), second))) == [(A, B, 50)] * 2


def test_any_order_of_loads_and_appends_gives_the_same_transfers_and_trail(files, db, name):
    twice = [(4, B, -50, "R1")] * 2
    paths = files(
        (A, (4, "victim", 100, ""), *twice),
        (A, *twice, (6, C, -7, "R2")),
        (
            B,
            (4, "Alder Ltd", 50, "R0"),
            (4, A, 50, "R1"),
            (4, A, 50, "R1"),
            (4, "exchange", -150, ""),
            (5, A, 50, "R1"),
        ),
    )
    wanted = Counter(
        [("victim", A, 100), *[(A, B, 50)] * 3, (A, C, 7), ("Alder Ltd", B, 50), (B, "exchange", 150)],
    )
    for order in permutations(paths):
        found = transfers(read(list(order)))
        assert Counter(found) == wanted
        assert found.index(("victim", A, 100)) < found.index((A, B, 50)) < found.index((B, "exchange", 150))
    for order in paths, paths[::-1]:
        for number, path in enumerate(order):
            dataset = db.load(path, name, replace=not number, append=bool(number))
        assert Counter(transfers(dataset._records())) == wanted
        assert dataset.trace("victim").set_index("node").at["exchange", "amount"] == pytest.approx(100)


def test_an_append_puts_the_account_in_place_of_a_name_and_can_be_repeated(files, db, name):
    payer, payee = files((A, (4, "Birch Ltd", -50, "E2E-1")), (B, (5, A, 50, "E2E-1")))
    dataset = db.load(payer, name)
    with warnings.catch_warnings(action="ignore"):  # The bank's fee has no reference, and comes again.
        for path in payee, payee, payer:
            db.load(path, name, append=True)
            assert transfers(dataset._records()) == [(A, B, 50)]
    assert set(dataset._records().node_properties()) == {A, B, "bank"}
    assert [r.properties["also_time"].day for r in dataset._records().rows() if r.amount == 50] == [5]


def test_an_append_keeps_a_refund_that_has_the_fitid_of_its_purchase(db, name, tmp_path):
    def ofx(day, amount):
        entry = f"<STMTTRN><TRNTYPE>OTHER<DTPOSTED>2024{day}<TRNAMT>{amount}<FITID>202403280001<NAME>Inn</STMTTRN>"
        account = "<CURDEF>USD<CCACCTFROM><ACCTID>4000111122223333</CCACCTFROM>"
        body = f"<CCSTMTTRNRS><CCSTMTRS>{account}<BANKTRANLIST>{entry}</BANKTRANLIST></CCSTMTRS></CCSTMTTRNRS>"
        path = tmp_path / f"{day}.ofx"
        path.write_text(f"OFXHEADER:100\nDATA:OFXSGML\n\n<OFX><CREDITCARDMSGSRSV1>{body}</CREDITCARDMSGSRSV1></OFX>")
        return path

    for file in ofx("0328", "-80.00"), ofx("0403", "80.00"), ofx("0403", "80.00"):
        dataset = db.load(file, name, append=True)
    assert [record.targets[0].node for record in dataset._records().rows()] == ["Inn", "4000111122223333"]


def test_an_append_says_how_to_join_an_iban_and_its_national_number(files, db, name):
    iban, national = "DE89370400440532013000", "37040044/0532013000"
    first, second = files((A, (4, iban, -50, "")), (B, (9, national, -7, "")))
    db.load(first, name)
    with pytest.warns(dh.ResultWarning, match=f"dhgraphdb merge {name} {iban} {national}"):
        db.load(second, name, append=True)
