"""Changes of currency, on record and off it, and where the money rests. In each story a thief pays a mule 100 EUR."""

import uuid

import pytest

import dhgraphdb as dh
from benchmarks.tracing import cycles_traced_whole
from dhgraphdb.model.records import Member, Record, Records

pytestmark = pytest.mark.filterwarnings("error::dhgraphdb.ResultWarning")

STORIES = {
    "top-up": ["mule 100 EUR, other 10 USD > shop 120 USD"],
    "fee": ["mule 100 EUR > shop 108 USD, bank 2 EUR"],
    "off-record": ["mule > shop 110 USD"],
    "mixed": ["firm > mule 300 EUR", "mule > shop 220 USD", "mule > car 220 USD"],
    "covered": ["firm > mule 110 USD", "mule > shop 110 USD"],
    "part": ["mule > shop 44 USD", "mule > car 60 EUR"],
    "wages": ["mule > shop 55 USD", "mule > car 55 USD", "firm > mule 9000 EUR", "mule > house 9900 USD"],
    "no-rate": ["mule 100 EUR, other 5 GBP, other 10 USD > shop 126 USD"],
    "plain": ["mule 60 EUR > shop 59 EUR", "shop > thief 9 EUR"],
}


def record(story, number, text):
    sources, targets = ([member.split() for member in side.split(",")] for side in text.split(">"))
    money = targets[0][1:]

    def member(node, amount=money[0], currency=money[1]):
        return Member(f"{story}/{node}", int(amount), {"currency": currency})

    return Record([member(*m) for m in sources], [member(*m) for m in targets], f"{story}/{number}", number)


@pytest.fixture(scope="module")
def bank(db):
    name = f"test-currencies-{uuid.uuid4().hex[:10]}"
    rows = (
        record(story, number, text)
        for story, texts in STORIES.items()
        for number, text in enumerate(["thief > mule 100 EUR", *texts])
    )
    yield db.load(Records.from_rows(rows), name=name)
    db.drop(name, force=True)


def told(table):
    return ", ".join(f"{row.node.split('/')[1]} {row.amount:g} {row.currency}" for row in table.itertuples())


@pytest.mark.parametrize(
    ("story", "across", "forward", "backward"),
    [
        ("top-up", False, "shop 110 USD", "mule 100 EUR, other 10 USD, thief 100 EUR"),
        ("fee", False, "bank 2 EUR, shop 108 USD", "mule 98 EUR, thief 98 EUR"),
        ("off-record", True, "shop 110 USD", "mule 110 USD, thief 100 EUR"),
        ("mixed", True, "shop 55 USD, car 55 USD", "mule 220 USD, firm 150 EUR, thief 50 EUR"),
        ("part", True, "shop 44 USD, car 60 EUR", "mule 44 USD, thief 40 EUR"),
        ("wages", True, "shop 55 USD, car 55 USD", "mule 55 USD, thief 50 EUR"),
    ],
)
def test_taint_crosses_an_exchange_in_both_directions(bank, story, across, forward, backward):
    options = {"across_currencies": True} if across else {}
    there, back = bank.trace(f"{story}/thief", **options), bank.trace(f"{story}/shop", backward=True, **options)
    assert (told(there), told(back)) == (f"mule 100 EUR, {forward}", backward)
    assert there.attrs["cut"] == back.attrs["cut"] == {}
    assert there["hops"].max() == back["hops"].max() == 2


@pytest.mark.parametrize(("start", "backward"), [("thief", False), ("shop", True)])
def test_a_change_of_currency_with_no_exchange_on_record_is_a_cut(bank, start, backward):
    with pytest.warns(dh.ResultWarning, match="'off-record/mule' got EUR, and paid USD.*--across-currencies"):
        table = bank.trace(f"off-record/{start}", backward=backward)
    assert table["node"].tolist() == ["off-record/mule"]
    assert table.attrs["cut"] == {"currency": ["off-record/mule"]}
    change = {"node": "off-record/mule", "from": "EUR", "to": "USD", "record": "off-record/1"}
    assert table.attrs["currency_changes"] == [change]
    assert [rest["cut"] for rest in table.attrs["rests"]] == ["currency"]


@pytest.mark.parametrize("across", [False, True])
def test_a_payment_that_its_own_currency_covers_is_no_exchange(bank, across):
    table = bank.trace("covered/thief", across_currencies=across, held=True)
    assert (told(table), table.attrs["cut"]) == ("mule 100 EUR", {})


def test_an_exchange_of_several_currencies_with_no_rate_is_a_cut(bank):
    with pytest.warns(dh.ResultWarning, match="no rate between them"):
        table = bank.trace("no-rate/thief", held=True)
    assert (told(table), table.attrs["cut"]) == ("mule 100 EUR", {"rate": ["no-rate/mule"]})


def test_a_route_that_changes_currency_off_record_says_so(bank):
    with pytest.warns(dh.ResultWarning, match="got EUR, and paid USD"):
        assert len(bank.path("off-record/thief", "off-record/shop")) == 2
    assert len(bank.path("off-record/thief", "off-record/shop", across_currencies=True)) == 2
    assert len(bank.path("fee/thief", "fee/shop")) == 2


def test_a_result_says_where_the_money_rests(bank, cli):
    table = bank.trace("plain/thief", held=True)
    assert told(table) == "shop 50 EUR, mule 40 EUR"
    totals = {"currency": "EUR", "sent": 100, "bought": 0, "sold": 0, "fees": 1, "returned": 9, "held": 90, "cut": 0}
    assert table.attrs["totals"] == [totals]
    with pytest.raises(dh.InputError, match="Only a haircut"):
        bank.trace("plain/thief", taint="poison", held=True)
    assert "rests: 50 EUR at 'plain/shop', 40 EUR at 'plain/mule'." in cli("trace", bank.name, "plain/thief").err
    printed = cli("trace", bank.name, "off-record/thief", "--across-currencies", "--held").out
    assert printed.splitlines()[1].split() == ["off-record/shop", "110", "USD", "-", "none"]
    assert not cli("path", bank.name, "off-record/thief", "off-record/shop", "--across-currencies").err


@pytest.mark.long
def test_each_planted_cycle_that_runs_forward_in_time_is_traced_whole(load, data):
    dataset = load(data / "transactions" / "amlworld-patterns.csv")
    cycles = cycles_traced_whole(dataset, across_currencies=True)
    assert (len(cycles), cycles["whole"].sum()) == (40, 35)
    assert cycles["whole"].tolist() == cycles["in_order"].tolist()
