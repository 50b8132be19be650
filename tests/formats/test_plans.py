"""A table's plan: its bases, its use as a profile and by an append, its rules for rows, and the balances it states."""

import json
import random
import warnings
from decimal import Decimal

import pytest

from dhgraphdb.errors import InputError, ResultWarning
from dhgraphdb.formats.read import read
from dhgraphdb.model.reading import Reading
from tests.formats import test_ledgers, test_lookalike_columns, test_money, test_profiles, test_unusual_exports
from tests.formats.helpers import EXAMPLES, saved
from tests.formats.test_doubts import days
from tests.formats.test_money import load, paid

MODULES = (test_money, test_ledgers, test_lookalike_columns, test_unusual_exports)
EVERY_TABLE = [
    *test_money.STATEMENTS.values(),
    *(content for module in MODULES for content, _ in module.TABLES.values()),
    *(content for content, _ in test_profiles.EXPORTS.values()),
]
MARCH = "Date,Text,Amount|13/03/2024,shop,-5|14/03/2024,cafe,-1|15/03/2024,boss,100"
APRIL = "Date,Text,Amount|01/04/2024,boss,100"


def bases(records):
    return {decision.topic: decision.basis for decision in records.readings[0].decisions}


@pytest.mark.filterwarnings("ignore::dhgraphdb.errors.ResultWarning")
@pytest.mark.parametrize("share", [0, *(pytest.param(share, marks=pytest.mark.long) for share in range(1, 10))])
def test_a_saved_plan_reads_its_table_again_with_no_guess(share, tmp_path):
    for content in EVERY_TABLE[share::10]:
        first = load(tmp_path, content, save_profile=tmp_path / "plan.toml")
        assert load(tmp_path, content, profile=tmp_path / "plan.toml", strict=True).rows() == first.rows(), content


def test_each_decision_has_its_basis(tmp_path):
    assumed = load(tmp_path, MARCH)
    assert bases(assumed) == {"direction": "assumed", "party": "assumed", "amount": "stated", "time": "stated"}
    assert any("Nothing confirms that" in note and "negative" in note for note in assumed.notes)
    assert bases(load(tmp_path, MARCH, profile='negative = "out"', target="Text")) == dict.fromkeys(
        bases(assumed), "stated"
    )
    proved = load(tmp_path, days("Payee,Amount,Balance", "a,-1,9", "b,5,14"), strict=True)
    assert bases(proved)["direction"] == "proved"
    assert proved.notes[-1].endswith("The running balance agrees on all 2 rows.")
    (reading,) = proved.readings
    assert Reading.from_json(json.loads(json.dumps(reading.to_json()))) == reading


def test_a_saved_profile_lets_strict_read_the_next_month(tmp_path):
    with pytest.raises(InputError, match="only assumed that positive amounts are money in"):
        load(tmp_path, MARCH, strict=True)
    load(tmp_path, MARCH, save_profile=tmp_path / "bank.toml")
    april = load(tmp_path, APRIL, profile=tmp_path / "bank.toml", strict=True)
    assert (paid(april), april.rows()[0].time.month) == (["boss>me 100"], 4)


def test_a_profile_is_not_saved_over_its_table_or_for_two_headers(tmp_path):
    with pytest.raises(InputError, match="overwrite"):
        load(tmp_path, MARCH, save_profile=tmp_path / "me.csv")
    with pytest.raises(InputError, match="differ in their header"):
        read([EXAMPLES / "alder.csv", EXAMPLES / "tokens.csv"], save_profile=tmp_path / "plan.toml")


def test_an_append_starts_from_the_plan_of_the_same_header(tmp_path):
    plans = [load(tmp_path, MARCH, profile='negative = "in"').readings[0].plan]
    april = load(tmp_path, APRIL, plans=plans)
    assert (paid(april), april.rows()[0].time.month) == (["me>boss 100"], 4)
    assert (bases(april)["direction"], bases(april)["party"]) == ("stated", "assumed")
    assert paid(load(tmp_path, APRIL, plans=plans, profile='negative = "out"')) == ["boss>me 100"]
    assert paid(load(tmp_path, MARCH.replace("Text", "Details"), plans=plans))[0] == "me>shop 5"


def test_a_plan_leaves_open_what_its_file_did_not_show(tmp_path):
    header = "Text,Debit,Credit,Fee,Status,Balance"
    plans = [load(tmp_path, days(header, "a,,9,,Done,9")).readings[0].plan]
    later = days(header, "b,-1,,0,Done,8", "x,-3,,0,Declined,8", "c,-2,,1,Done,5")
    assert paid(load(tmp_path, later, plans=plans)) == ["me>b 1", "me>c 3/2"]


def test_a_plan_does_not_pass_on_the_account_or_currency_above_its_table(tmp_path):
    above = "Konto:;{}|Währung:;{}|Datum;Text;Betrag|14.03.2024;shop;-5"
    plans = [load(tmp_path, above.format(4711, "EUR")).readings[0].plan]
    assert paid(load(tmp_path, above.format(4712, "USD"), plans=plans)) == ["4712>shop 5 USD"]


def test_rules_for_rows(tmp_path):
    rules = """
        [[rows]]
        where = { Type = "card*" }
        columns = { counterparty = "Code" }
        [[rows]]
        where = { Type = ["Note", "Memo"], Code = "" }
        means = "skip"
    """
    content = days("Type,Text,Code,Amount", "Card 12,x,shop,-5", "Note,y,,-1", "Note,z,7,-2")
    assert paid(load(tmp_path, content, profile=rules)) == ["me>shop 5", "me>z 2"]
    for rule, message in (
        ("{means = 'skip'}", "needs `where`"),
        ("{where = {Art = 'x'}, means = 'skip'}", "no column"),
    ):
        with pytest.raises(InputError, match=message):
            load(tmp_path, content, profile=f"rows = [{rule}]")


def stated(records):
    return [(b["node"], Decimal(b["amount"]), b["record"], b["after"]) for b in records.balances.to_pylist()]


def test_a_statement_states_its_balances(tmp_path):
    newest_first = "Date,Text,Amount,Balance|2024-03-14,b,-7,4|2024-03-14,a,10,11"
    assert stated(load(tmp_path, newest_first)) == [("me", 1, 0, False), ("me", 11, 0, True), ("me", 4, 1, True)]
    ends = days("Text,Amount", "Opening balance,10", "a,-5", "b,-1", "Closing balance,4")
    assert stated(load(tmp_path, ends)) == [("me", 10, 0, False), ("me", 4, 1, True)]
    card = load(tmp_path, days("Text,Amount,Balance", "a,5,5", "b,3,8"), profile='negative = "in"')
    assert [balance for _, balance, _, _ in stated(card)] == [0, -5, -8]
    assert [after for *_, after in stated(read(EXAMPLES / "birch.sta"))] == [False, True]


def test_a_table_of_balances(tmp_path):
    held = saved(tmp_path, "node,amount,time\na,10.50,\nb,-3,2024-03-14\n", "held.csv")
    records = load(tmp_path, days("from,to,amount,currency", "a,b,5,EUR"), balances=held)
    assert stated(records) == [("a", Decimal("10.5"), None, False), ("b", -3, None, True)]
    assert records.balances["currency"].to_pylist() == ["EUR", "EUR"]
    with pytest.raises(InputError, match="names no currency"):
        load(tmp_path, days("from,to,amount,currency", "a,b,5,EUR", "a,b,5,USD"), balances=held)
    with pytest.raises(InputError, match="line 2, column 'amount'"):
        load(tmp_path, "from,to,amount|a,b,5", balances=saved(tmp_path, "node,amount\na,\n", "held.csv"))


LAYOUTS = {  # a header, and a row's cells from its party, its signed amount and the balance after it
    "signed": ("Description,Amount", "{party},{signed}"),
    "a balance": ("Description,Amount,Balance", "{party},{signed},{balance}"),
    "two columns": ("Payee,Debit,Credit", "{party},{debit},{credit}"),
    "signed columns": ("Payee,Debit,Credit,Balance", "{party},{minus},{credit},{balance}"),
    "marks": ("Name,Amount,Type", "{party},{size},{mark}"),
    "unknown marks": ("Name,Amount,Tegund,Staða", "{party},{size},{odd},{balance}"),
    "suffixes": ("Details,Amount", "{party},{size}{suffix}"),
    "an account": ("Account,Payee,Amount", "me,{party},{signed}"),
    "the other's IBAN": ("Name,IBAN,Amount,Balance", "{party},{iban},{signed},{balance}"),
    "payer and payee": ("Payer,Payee,Amount", "{payer},{payee},{signed}"),
    "a fee": ("Description,Amount,Fee,Balance", "{party},{gross},0.50,{balance}"),
}


def statement(layout, chance):
    """The header and the rows of a statement, with days that do not all show their order."""
    header, cells = LAYOUTS[layout]
    balance, rows = Decimal(500), []
    for day in sorted(chance.sample(range(1, 13), 6) + chance.sample(range(13, 29), 6)):
        party = chance.choice(["Alder Works", "Birch Books", "Cedar Office", "Dune Rentals"])
        size, pays = Decimal(chance.randrange(100, 9000)).scaleb(-2), chance.random() < 0.65
        signed = -size if pays else size
        balance += signed
        either = {"debit": (size, ""), "credit": ("", size), "minus": (signed, ""), "mark": ("Debit", "Credit")}
        either |= {"odd": ("Út", "Innb"), "suffix": ("", " CR"), "payer": ("me", party), "payee": (party, "me")}
        values = {name: two[not pays] for name, two in either.items()} | {"gross": signed + Decimal("0.50")}
        iban = f"DE02120300000000{ord(party[0]):06}"
        rows.append(
            f"{day:02}/03/2024,"
            + cells.format(party=party, size=size, signed=signed, balance=balance, iban=iban, **values)
        )
    return f"Date,{header}", rows


def quietly_read(folder, header, rows, **options):
    """Each payment by its time, or None if the load warns or asks."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", ResultWarning)
        try:
            records = load(folder, "|".join([header, *rows]), **options)
        except (InputError, ResultWarning):
            return None
    return {row.time: payment for row, payment in zip(records.rows(), paid(records), strict=True)}


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in (1, 2))])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_slice_gives_the_payments_of_the_whole_or_warns_or_asks(layout, seed, tmp_path):
    chance = random.Random(f"{layout} {seed}")
    header, rows = statement(layout, chance)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResultWarning)
        records = load(tmp_path, "|".join([header, *rows]))
    whole = {row.time: payment for row, payment in zip(records.rows(), paid(records), strict=True)}
    for size in (1, 1, 2, 3, 5):
        start = chance.randrange(len(rows) - size + 1)
        alone = quietly_read(tmp_path, header, rows[start : start + size])
        assert alone is None or alone.items() <= whole.items(), rows[start : start + size]
    appended = quietly_read(tmp_path, header, rows[:2], plans=[records.readings[0].plan])
    assert appended is None or appended.items() <= whole.items()
