"""camt, MT940, OFX and the JSON of banks' APIs."""

import json
from datetime import UTC, datetime

import pytest

from dhgraphdb.errors import InputError, ResultWarning
from dhgraphdb.formats.read import read
from tests.formats.helpers import saved

ME, ASH, ELM = "DE02120300000000202051", "NL91ABNA0417164300", "AT611904300234573201"


def moves(records):
    return [
        (*("".join(m.node for m in side) for side in (row.sources, row.targets)), str(row.amount))
        for row in records.rows()
    ]


def party(role, name, account=None):
    number = f"<{role}Acct><Id><IBAN>{account}</IBAN></Id></{role}Acct>" if account else ""
    return f"<{role}><Pty><Nm>{name}</Nm></Pty></{role}>{number}"


def payment(parties, amount=None, more=""):
    own = f'<AmtDtls><TxAmt><Amt Ccy="EUR">{amount}</Amt></TxAmt></AmtDtls>' if amount else ""
    return f"<TxDtls>{own}<RltdPties>{parties}</RltdPties>{more}</TxDtls>"


def entry(amount, mark, *payments, status="<Cd>BOOK</Cd>", more=""):
    return (
        f'<Ntry><Amt Ccy="EUR">{amount}</Amt><CdtDbtInd>{mark}</CdtDbtInd><Sts>{status}</Sts>{more}'
        f"<BookgDt><DtTm>2025-05-06T01:00:00+02:00</DtTm></BookgDt><NtryDtls>{''.join(payments)}</NtryDtls></Ntry>"
    )


def camt(*entries, closing=None, message="BkToCstmrStmt", report="Stmt"):
    balances = "".join(
        f'<Bal><Tp><CdOrPrtry><Cd>{kind}</Cd></CdOrPrtry></Tp><Amt Ccy="EUR">{amount}</Amt>'
        "<CdtDbtInd>DBIT</CdtDbtInd></Bal>"
        for kind, amount in ([("PRCD", 100), ("CLBD", closing)] if closing else [])
    )
    account = f"<Acct><Id><IBAN>{ME}</IBAN></Id><Ownr><Nm>Me</Nm></Ownr></Acct>"
    content = account + balances + "".join(entries)
    return f'<Document xmlns="urn:x"><{message}><{report}>{content}</{report}></{message}></Document>'


TO_ASH, TO_ELM = (party("Dbtr", "Me", ME) + party("Cdtr", *other) for other in (("Ash", ASH), ("Elm",)))
CAMT = camt(
    entry(
        "30",
        "DBIT",
        payment(TO_ASH, 5),
        payment(TO_ELM, 20),
        payment(TO_ASH, 5),
        more="<AcctSvcrRef>2025-000001</AcctSvcrRef>",
    ),
    entry("5", "CRDT", payment(TO_ASH), more="<RvslInd>true</RvslInd>"),
    entry("9", "DBIT", payment(TO_ELM), status="PDNG"),
    entry("1.50", "DBIT"),
    closing="126.50",
)


def test_camt_splits_a_batch_turns_a_reversal_and_leaves_out_what_is_pending(tmp_path):
    records = read(path := saved(tmp_path, CAMT))
    assert moves(records) == [(ME, ASH, "5"), (ME, "Elm", "20"), (ME, ASH, "5"), (ASH, ME, "5"), (ME, "", "1.50")]
    assert records.rows()[0].time == datetime(2025, 5, 5, 23, tzinfo=UTC)
    assert [check.agrees for check in records.readings[0].balances] == [True]
    assert len(read(path, keep_failed=True)) == 6
    assert len(read([path, saved(tmp_path, CAMT, "again.xml")])) == 5


def test_a_camt_batch_is_split_only_where_it_adds_up(tmp_path):
    legs = payment(TO_ASH, 5), payment(TO_ELM, 20)
    records = read(saved(tmp_path, camt(entry("26", "DBIT", *legs))))
    assert moves(records) == [(ME, "", "26")]
    assert "do not add up (statement 1, entry 1)" in records.notes[-1]
    charged = camt(entry("26", "DBIT", *legs, more='<Chrgs><Rcrd><Amt Ccy="EUR">1</Amt></Rcrd></Chrgs>'))
    assert moves(read(saved(tmp_path, charged))) == [(ME, ASH, "5"), (ME, "Elm", "20"), (ME, "", "1")]


def test_a_camt_batch_is_neither_given_to_its_only_listed_party_nor_counted_twice(tmp_path):
    number = "<AcctSvcrRef>2025-000001</AcctSvcrRef>"
    summed = saved(
        tmp_path, camt(entry("30", "DBIT", "<Btch><NbOfTxs>3</NbOfTxs></Btch>", payment(TO_ASH, 5), more=number))
    )
    assert moves(read(summed)) == [(ME, "", "30")]
    with pytest.raises(InputError, match="two different records"):
        read([summed, saved(tmp_path, CAMT, "split.xml")])


def test_a_camt_reversal_knows_the_account_by_its_national_number(tmp_path):
    parties = f"<DbtrAcct><Id><Othr><Id>{ME[12:]}</Id></Othr></Id></DbtrAcct>" + party("Cdtr", "Ash", ASH)
    undone = entry("5", "DBIT", payment(parties), more="<RvslInd>true</RvslInd>")
    assert moves(read(saved(tmp_path, camt(undone)))) == [(ME, ASH, "5")]


@pytest.mark.parametrize(("message", "report"), [("BkToCstmrAcctRpt", "Rpt"), ("BkToCstmrDbtCdtNtfctn", "Ntfctn")])
def test_camt_reports_in_an_envelope(tmp_path, message, report):
    only_me = entry("2", "CRDT", payment(party("Cdtr", "Me", ELM)))  # an account of mine for collecting payments
    assert moves(read(saved(tmp_path, f"<Bank>{camt(only_me, message=message, report=report)}</Bank>"))) == [
        ("", ME, "2")
    ]


MT940 = f"""{{1:F01BANKDEFFXXXX0000000000}}{{4:
:20:A
:25:BANKDEFF/{ME}EUR
:28C:1/1
:60F:C241230EUR100,
:61:2412310102DR10,NTRFNONREF//1
:86:116?20EREF+INV-?217?22SVWZ+Rent at 12
:20:15?31{ASH[:9]}
{ASH[9:]}?32Ash
:61:250102RC2,5NTRFNONREF//1
:86:/CNTP/{ELM}/BKAUATWW/Elm/Wien//REMI/USTD//Back/
:61:250230RD1,NMSCNONREF
:86:INTEREST
:62F:C250301EUR88,50
:86:166?32Nobody
-}}
"""


def test_mt940_signs_parties_and_dates(tmp_path):
    records = read(path := saved(tmp_path, MT940.replace("\n", "\r\n")))
    assert moves(records) == [(ME, ASH, "10"), (ME, ELM, "2.5"), ("", ME, "1")]
    first, _, last = records.rows()
    assert (f"{first.time:%F}", f"{last.time:%F}") == ("2025-01-02", "2025-02-28")
    assert [first.properties[name] for name in ("reference", "name", "description")] == [
        "INV-7",
        "Ash",
        "Rent at 12:20:15",
    ]
    assert len(read([path, saved(tmp_path, MT940, "again.sta")])) == 3


@pytest.mark.parametrize(
    ("end", "narrative", "other"),
    [
        ("NONREF", "008?3037040044?310532013000?32Ash", "37040044/532013000"),
        ("NONREF", "073\n:86:073~00X~3010500031~311915031/19730~32Ash", "Ash"),
        ("NONREF", "000>100133967858>20RENT>310390123456", "0133967858"),
        ("NONREF", f"/TRTP/SEPA/IBAN/{ASH}/NAME/Ash", ASH),
        ("NONREF", "/ULTD//NAME/Ash/REMI/x", ""),
        ("NONREF", f"RENT\nREK: {ASH}/NAAM: ASH", ASH),
        ("NONREF", "RE202400001234567 RENT", ""),
        ("NONREF", "0000123456 RENT", ""),
        ("NONREF", f"000+20Rent+31{ASH}\n+32Ash+33/", ASH),
        ("NONREF", "100+20 percent", ""),
        ("NONREF", f"035~20Rent~32Ash  ~33{ASH}  ", ASH),
        ("NONREF", "020~20Rent~31ÿ~32Ash~33ÿ~38ÿ", "Ash"),
        ("NONREF", "/XREF/1 /BENM/Ash/CHRG/EUR 4", "Ash"),
        ("NONREF", f"/ORDP//NAME/Me/IBAN/{ELM}/BENM//NAME/Ash", "Ash"),
        ("NONREF", "/BENM/Ash/ORDP/Me/ULTB//NAME/Elm", "Ash"),
        (f"EREF\n{ASH}", "/BENM//NAME/Ash", ASH),
        (f"{ASH}\nash", "RENT", ASH),
        ("0121470966      Ash", "RENT", "0121470966"),
    ],
)
def test_mt940_dialects(tmp_path, end, narrative, other):
    text = f":20:A\n:25:{ME}\n:61:250102D1,NTRF{end}\n:86:{narrative}\n"
    assert moves(read(saved(tmp_path, text))) == [(ME, other, "1")]


@pytest.mark.parametrize(
    ("lines", "move"),
    [
        (":61:250102C1,NTRF\n:86:/ORDP/Ash/BENM/Me", ("Ash", ME, "1")),
        (":61:250102RD1,NTRF\n:86:/ORDP/Me/BENM/Ash", ("Ash", ME, "1")),
        (":61:250102D1,S051\n:NS:01Rent\n15Ash Tra\n16ding\n181234", (ME, "Ash Trading", "1")),
        (":61:250102D1,S051\n:NS:15Ash\n3337040044\n340532013000", (ME, "37040044/532013000", "1")),
        (":61:250102D1,50", (ME, "", "1.50")),
    ],
)
@pytest.mark.parametrize("end", ["\n", "@@"])
def test_mt940_layouts(tmp_path, lines, move, end):
    assert moves(read(saved(tmp_path, f":20:A\n:25:{ME}\n{lines}\n".replace("\n", end)))) == [move]


def test_like_entries_all_count_and_a_missing_one_is_noticed(tmp_path):
    lines = "".join(f":61:250102{mark}5,NTRFNONREF\n" for mark in "DCD")
    text = f":20:A\n:25:1\n:60F:C250101EUR9,\n{lines}:62F:C250102EUR4,\n"
    assert len(read(saved(tmp_path, text))) == 3
    with pytest.warns(ResultWarning):
        read(saved(tmp_path, text.replace("EUR4,", "EUR3,")))
    with pytest.warns(ResultWarning, match="cut short"):
        read(saved(tmp_path, text.partition(":62F")[0]))


def ofx(*entries):
    listed = "\n".join(f"<STMTTRN><TRNTYPE>{kind}<TRNAMT>{amount}{more}</STMTTRN>" for kind, amount, more in entries)
    return (
        "OFXHEADER:100\nCHARSET:1251\n\n<OFX><CREDITCARDMSGSRSV1><CCSTMTTRNRS><CCSTMTRS><CURDEF>USD"
        f"<CCACCTFROM><ACCTID>card</CCACCTFROM><BANKTRANLIST>\n{listed}\n</BANKTRANLIST></CCSTMTRS></CCSTMTTRNRS>"
        "</CREDITCARDMSGSRSV1></OFX>"
    )


OFX = ofx(
    ("DEBIT", "-1.234,50", "<DTPOSTED>20250102030000[+5.30:IST]<FITID>1<MEMO><NAME>Чай &amp; B&B"),
    ("DEBIT", "-7", "<DTPOSTED>20250103<FITID>2<NAME>Wrong"),
    ("DEBIT", "-8", "<DTPOSTED>20250103<FITID>3<CORRECTFITID>2<CORRECTACTION>REPLACE<PAYEE><NAME>Ash</PAYEE>"),
    ("DEBIT", "3", "<DTPOSTED>20250104<FITID>4<NAME><![CDATA[<Elm>]]></NAME><CURRENCY><CURSYM>EUR</CURRENCY>"),
)


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8"])
def test_ofx(tmp_path, encoding):
    records = read(saved(tmp_path, OFX.encode(encoding)))
    assert moves(records) == [("card", "Чай & B&B", "1234.50"), ("card", "Ash", "8"), ("<Elm>", "card", "3")]
    assert [row.properties["currency"] for row in records.rows()] == ["USD", "USD", "EUR"]
    assert records.rows()[0].time == datetime(2025, 1, 1, 21, 30, tzinfo=UTC)


@pytest.mark.parametrize("refund", ["2", "-2"])
def test_ofx_with_no_signs_or_opposite_ones(tmp_path, refund):
    records = read(saved(tmp_path, ofx(("DEBIT", "5", "<NAME>Ash"), ("CREDIT", refund, "<NAME>Elm"))))
    assert moves(records) == [("card", "Ash", "5"), ("Elm", "card", "2")]


def test_ofx_balances_are_no_entries(tmp_path):
    balances = ("CREDIT", "90", "<NAME>SALDO ANTERIOR"), ("OTHER", "85", "<DTPOSTED>none<MEMO>Closing balance")
    records = read(saved(tmp_path, ofx(*balances, ("DEBIT", "5", "<NAME>Total<MEMO>Saldo"))), keep_failed=True)
    assert moves(records) == [("card", "Total", "5")]
    assert [left.rows for left in records.readings[0].left_out] == [2]


def berlin(amount, **more):
    return {"bookingDate": "2025-05-06", "transactionAmount": {"amount": amount, "currency": "EUR"}} | more


def open_banking(amount, mark, status="Booked", **more):
    said = {"AccountId": ME, "BookingDateTime": "2025-05-06T00:00:00Z", "CreditDebitIndicator": mark, "Status": status}
    return said | {"Amount": {"Amount": amount, "Currency": "EUR"}} | more


def plaid(amount, name, pending=False):
    said = {"account_id": ME, "date": "2025-05-06", "iso_currency_code": "EUR", "pending_transaction_id": None}
    return said | {"amount": amount, "name": name, "pending": pending, "transaction_id": name}


def monzo(amount, **more):
    said = {"account_id": ME, "created": "2025-05-06T00:00:00Z", "currency": "EUR", "is_load": False}
    return said | {"settled": "2025-05-07T09:00:00Z", "amount": amount} | more


BERLIN = {
    "account": {"iban": ME},
    "transactions": {
        "booked": [
            berlin("-5.25", transactionId="1", creditorName="Ash", debtorAccount={"iban": ME}),
            berlin("2.75", transactionId="2", debtorName="Elm", debtorAccount={"iban": ELM}),
        ],
        "pending": [berlin("-9", bookingDate=None)],
    },
}
OPEN_BANKING = [
    open_banking("5.25", "Debit", MerchantDetails={"MerchantName": "Ash"}),
    open_banking("2.75", "Credit", DebtorAccount={"Identification": ELM}),
    open_banking("9", "Debit", "Rejected"),
]
PLAID = [plaid(5.25, "Ash"), plaid(-2.75, ELM), plaid(9, "Oak", pending=True)]
MONZO = [monzo(-525, merchant={"name": "Ash"}), monzo(275, counterparty={"name": ELM}), monzo(-9, decline_reason="X")]
MONZO += [monzo(-200, settled="")]


@pytest.mark.parametrize(
    "document",
    [
        BERLIN,
        [BERLIN, BERLIN],
        {"Data": {"Transaction": OPEN_BANKING}},
        PLAID,
        {"accounts": [{"account_id": ME}], "transactions": PLAID},
        {"added": PLAID, "modified": []},
        {"transactions": MONZO},
    ],
)
def test_the_apis_of_banks_agree(tmp_path, document):
    records = read(saved(tmp_path, json.dumps(document)))
    assert moves(records) == [(ME, "Ash", "5.25"), (ELM, ME, "2.75")]
    assert {(f"{row.time:%F}", row.properties["currency"]) for row in records.rows()} == {("2025-05-06", "EUR")}


def test_an_apis_rows_are_a_table_where_columns_are_named(tmp_path):
    records = read(saved(tmp_path, json.dumps(PLAID[:1])), source="name", target="account_id")
    assert moves(records) == [("Ash", ME, "5.25")]


def test_ofx_numbers_that_start_again_in_each_download(tmp_path):
    files = [saved(tmp_path, ofx(("DEBIT", "-5", f"<DTPOSTED>2025010{day}<FITID>1")), f"{day}.ofx") for day in (1, 2)]
    with pytest.warns(ResultWarning, match="taken for one"):
        assert len(read([*files, files[0]])) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (camt(entry("1", "DBIT", status="HELD")), "statement 1, entry 1: the status 'HELD'"),
        (camt(entry("-1", "DBIT")), "the amount '-1'"),
        (camt(entry("1", "")), "CdtDbtInd is missing"),
        (MT940.replace("RC2,5", "X2,5"), "line 10: field 61"),
        (MT940.replace("RC2,5", "RC2.000,5"), "line 10: field 61"),
        (MT940.replace("250230", "251330"), "line 12: .* dates that exist"),
        (OFX[:-90], "cut short"),
        (json.dumps([open_banking("1", "Debit", "Odd")]), "marked 'odd'"),
        (json.dumps([berlin("1,5")]), "the amount '1,5'"),
        (json.dumps([berlin("1"), {"bookingDate": "2025-05-06"}]), "lacks its amount"),
        (OFX.replace("-7", "$7"), "line 6: the entry's TRNAMT"),
        (ofx(("DEBIT", "5", ""), ("XFER", "2", "")), "line 6: no amount has a sign"),
        ("<OFX><STATUS><CODE>15500<MESSAGE>Bad password</STATUS></OFX>", "no statement in it, .*Bad password"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, text))


def several(folder, *texts):
    return [saved(folder, text, f"{number}.txt") for number, text in enumerate(texts)]


def sync(added=(), modified=(), removed=()):
    return json.dumps({"added": added, "modified": modified, "removed": [{"transaction_id": id} for id in removed]})


def test_plaid_takes_back_and_changes_transactions(tmp_path):
    first, second = sync([plaid(1, "Ash"), plaid(2, "Elm")]), sync(removed=["Elm"])
    records = read(several(tmp_path, second, first))
    assert (moves(records), records.nodes["id"].to_pylist()) == ([(ME, "Ash", "1")], [ME, "Ash"])
    assert moves(read(saved(tmp_path, first + sync(modified=[plaid(3, "Elm")])))) == [
        (ME, "Ash", "1"),
        (ME, "Elm", "3"),
    ]
    with pytest.warns(ResultWarning, match=r"takes back 1 transaction that this load lacks \(Elm\)"):
        read(saved(tmp_path, sync([plaid(1, "Ash")], removed=["Elm"])))
    booked = plaid(1, "Ash") | {"pending_transaction_id": "held"}
    assert not read(saved(tmp_path, sync([booked], removed=["held"]))).readings[0].warnings


def of_bank(text, bank, account):
    return text.replace(
        "<CCACCTFROM><ACCTID>card</CCACCTFROM>", f"<BANKACCTFROM><BANKID>{bank}<ACCTID>{account}</BANKACCTFROM>"
    )


def test_a_refund_may_have_the_fitid_of_a_purchase_in_another_download(tmp_path):
    purchase = ("DEBIT", "-8", "<DTPOSTED>20250103<FITID>2025010300001<NAME>Ash")
    refund = ("CREDIT", "8", "<DTPOSTED>20250203<FITID>2025010300001<NAME>Reward")
    downloads = [of_bank(ofx(*entries), 1, ME) for entries in ([refund], [purchase], [purchase, refund])]
    assert sorted(moves(read(several(tmp_path, *downloads)))) == [(ME, "Ash", "8"), ("Reward", ME, "8")]


def test_two_accounts_called_checking(tmp_path):
    one, other = (ofx(("DEBIT", "-5", f"<DTPOSTED>20250103<FITID>1<NAME>{name}")) for name in ("Ash", "Elm"))
    files = several(tmp_path, of_bank(one, 11, "Checking"), of_bank(other, 22, "Checking"))
    assert moves(read(files)) == [("11/Checking", "Ash", "5"), ("22/Checking", "Elm", "5")]
    assert moves(read(files[0], account="ann")) == [("ann/Checking", "Ash", "5")]


def test_ofx_with_only_a_list_and_only_memos(tmp_path):
    text = "OFXHEADER:100\n\n<BANKTRANLIST><STMTTRN><TRNAMT>-{}<FITID>2025010301<MEMO>Ash</STMTTRN></BANKTRANLIST>"
    records = read(several(tmp_path, text.format(5), text.format(6)), account="me")
    assert moves(records) == [("me", "Ash", "5"), ("me", "Ash", "6")]
    assert "Assumed: MEMO names the other party" in " ".join(records.readings[0].grounds())


@pytest.mark.parametrize(
    ("own", "written"),
    [("12030000/0000202051", "?3012030000?31202051"), ("12030000/202051", f"?31{ME}"), (ME, "?3012030000?31202051")],
)
def test_a_german_account_is_one_node_under_each_of_its_numbers(tmp_path, own, written):
    text = ":20:1\n:25:{}\n:60F:C250101EUR9,\n:61:250102D2,NTRFNONREF\n:86:177?00X{}\n:62F:C250102EUR7,\n"
    files = several(tmp_path, text.format(ASH, written), text.format(own, "?32Elm"))
    assert moves(read(files)) == [(ASH, own, "2"), (own, "Elm", "2")]


def test_a_camt_entry_knows_its_line(tmp_path):
    text = camt(*(f"\n\n{entry(amount, 'DBIT', payment(TO_ASH))}" for amount in (1, 2)))
    assert read(saved(tmp_path, text)).places.rows["line"].to_pylist() == [3, 5]
