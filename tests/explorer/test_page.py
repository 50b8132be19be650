"""The explorer in Chromium. One browser, one explorer and one tab serve all the tests that leave them running."""

import shutil
import threading
import uuid
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from dhgraphdb.explorer import answer_panel
from dhgraphdb.explorer.server import Explorer
from dhgraphdb.findings import saved
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.store.connection import Connection
from tests.explorer.browsing import Relay, Tab, expect

pytestmark = pytest.mark.long

ODD = """=<img src=x onerror="document.title='run'">`'{a}$x$&ask=#"""
INVOICE = Path(__file__).parents[2] / "examples" / "invoice"


def pay(name, day, sources, targets):
    sides = ([Member(*leg) for leg in side.items()] for side in (sources, targets))
    return Record(*sides, name, datetime(2024, 3, 1, 9, tzinfo=UTC) + timedelta(days=day))


PAYMENTS = [
    pay("wage", 0, {"firm": 100}, {"mule": 100}),
    pay("theft", 1, {"thief": 300}, {"mule": 100, ODD: 200}),
    pay("cash", 2, {"mule": 50}, {"shop": 50}),
    pay("back", 3, {"mule": 10}, {"thief": 10}),
    pay("batch", 4, {"firm": 200}, {f"staff-{i:02}": 10 for i in range(20)}),
    *(pay(f"sale-{i:03}", 10 + i, {f"buyer-{i % 50:02}": 5}, {"shop": 5}) for i in range(199)),
]


@pytest.fixture(scope="module")
def stored(db):
    made = []

    def load(data):
        made.append(db.load(data, name=f"test-{uuid.uuid4().hex[:10]}"))
        return made[-1]

    yield load
    for dataset in made:
        db.drop(dataset.name, force=True)


@pytest.fixture(scope="module")
def bank(stored):
    dataset = stored(Records.from_rows(PAYMENTS))
    dataset.trace("thief")  # This may compile kernels, which a wait in the page would not outlast.
    return dataset


@pytest.fixture(scope="module")
def mail(stored):
    return stored([({"ann"}, {"bo", "cy"}), ({"cy"}, {"di"})])


@pytest.fixture(scope="module")
def context():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium on the path")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])
        yield browser.new_context(viewport={"width": 1400, "height": 900})
        browser.close()


@pytest.fixture(scope="module")
def first_tab(context, bank, mail):
    with bank.explore() as explorer:
        yield Tab(context, f"{explorer.url}#dataset={bank.name}&ask=search")


@pytest.fixture
def tab(first_tab, bank):
    first_tab.visit(bank)
    yield first_tab
    first_tab.settle()
    home = first_tab.url.partition("?")[0]
    errors, first_tab.errors[:] = first_tab.errors[:], []
    assert errors == []
    assert [url for url in first_tab.requests if not url.startswith((home, "data:", "blob:"))] == []
    assert first_tab.page.title() == "dhgraphdb explorer"


@pytest.fixture
def case(bank):
    return bank.new_case(f"case-{uuid.uuid4().hex[:8]}")


def history(case):
    return case.history()[["kind", "value"]].values.tolist()


def trace(tab, name):
    tab.find(name)
    tab.press("Trace")
    tab.sees("#answer-title", "Trace from")


@pytest.mark.parametrize("then", ["search", "switch"])
def test_a_slow_trace_never_replaces_what_was_asked_after_it(tab, mail, monkeypatch, then):
    released, finished = threading.Event(), threading.Event()

    def slowly(address, trace=answer_panel._QUESTIONS["trace"]):
        released.wait(60)
        answer = trace(address)
        finished.set()
        return answer

    monkeypatch.setitem(answer_panel._QUESTIONS, "trace", slowly)
    tab.find("thief")
    tab.press("Trace")
    tab.sees("#working", "Working")
    expect(tab.page.locator("#answer")).to_be_hidden()
    if then == "search":
        tab.open_tool("Search")
        tab.enter("ask-text", "shop")
    else:
        tab.choose("dataset", mail.name)
    title = "Search for shop" if then == "search" else "What to look at first"
    tab.sees("#answer-title", title)
    released.set()
    assert finished.wait(60)
    tab.page.wait_for_timeout(300)
    assert tab.texts("#answer-title") == [title]
    assert tab.drawn(".tainted") == {}


def test_a_stopped_explorer_says_so_and_the_next_shows_what_it_saved(tab, context, bank, case):
    with bank.explore() as explorer:
        earlier = Tab(context, f"{explorer.url}#dataset={bank.name}&ask=search&case={case.name}")
        trace(earlier, "thief")
        hits, picture = earlier.hits(), earlier.drawn("node")
        earlier.press("Save in case")
        earlier.sees("#status", "Saved as entry 1.")
        earlier.enter("note-text", "first")
        earlier.sees("#status", "Noted.")
        earlier.settle()
    earlier.enter("note-text", "second")
    earlier.sees("#banner", "The explorer has stopped")
    expect(earlier.page.locator("#status")).to_have_text("That was not saved.")
    expect(earlier.page.locator("#note-text")).to_have_value("second")
    earlier.page.close()
    assert history(case) == [["trace", "Trace from thief (haircut)"], ["note", "first"]]

    tab.open_case(case.name)
    tab.press("Trace from thief (haircut)")
    tab.sees("#answer", "As saved on")
    assert tab.hits() == hits
    assert "mule" in tab.chart()
    assert tab.drawn("node") == picture
    tab.press("Table")
    assert tab.texts("#table td:first-child") == list(hits)


def test_without_neo4j_it_says_at_once_how_to_start_it(context, server, bank, monkeypatch):
    real, neo4j = bank._scope.connection, urlsplit(server.uri)
    relay = Relay(neo4j.hostname, neo4j.port)
    connection = Connection(
        replace(real.address, uri=f"bolt://127.0.0.1:{relay.port}"), real.workspace, is_managed=True
    )
    with Explorer(connection) as explorer:
        tab = Tab(context, f"{explorer.url}#dataset={bank.name}&ask=search&node=thief")
        tab.settle()
        relay.close()
        reads = []  # Each of these would be retried for many seconds.
        with monkeypatch.context() as patch:
            patch.setattr(connection, "look", reads.append)
            tab.press("Trace")
            tab.sees("#banner", "Neo4j has stopped. Start it with `dhgraphdb server start`.")
            expect(tab.page.locator("#working")).to_be_hidden()
            tab.page.reload()
            tab.sees("#banner", "dhgraphdb server start")
        assert reads == []
        relay.open()
        tab.button("Try again").click()
        tab.sees("#answer-title", "Trace from thief")
        tab.settle()
        expect(tab.page.locator("#banner")).to_be_hidden()
        tab.page.close()
    connection.close()
    relay.close()


def test_reload_gives_the_same_screen_and_back_the_one_before(tab, case):
    def screen():
        return [tab.texts("#answer"), tab.drawn("node"), tab.texts("#details"), tab.page.input_value("#ask-rule")]

    trace(tab, "thief")
    by_haircut = screen()
    tab.choose("ask-rule", "Last in, first out")
    tab.open_case(case.name)
    by_lifo = screen()
    assert by_lifo != by_haircut
    tab.page.reload()
    assert (screen(), tab.page.input_value("#case")) == (by_lifo, case.name)
    tab.page.go_back()
    assert (screen(), tab.page.input_value("#case")) == (by_lifo, "")
    tab.page.go_back()
    assert screen() == by_haircut


def test_new_dates_give_a_new_trace_and_that_is_what_is_saved(tab, bank, case):
    tab.visit(bank, case=case.name)
    trace(tab, "thief")
    assert float(tab.hits()["mule"]) == 70
    tab.enter("until", "2024-03-03")
    assert float(tab.hits()["mule"]) == 75
    tab.sees("#answer .about", "to the end of 2024-03-03")
    tab.press("Save in case")
    tab.sees("#status", "Saved")
    finding = saved.read_finding(bank._scope.connection, case.name, 1)
    assert "--until 2024-03-04T00:00:00+00:00" in finding.command
    assert saved.table_of(finding).set_index("node").at["mule", "amount"] == 75


def test_one_day_in_from_and_until_is_that_day(tab, bank):
    tab.visit(bank, node="mule")
    tab.enter("from", "2024-03-03")
    tab.enter("until", "2024-03-03")
    tab.sees("#window", "Only records from 2024-03-03 to the end of 2024-03-03 count.")
    tab.press("Show 1 out")
    assert list(tab.drawn(".record")) == ["cash"]
    tab.enter("until", "2024-03-03 09:00")
    tab.sees("#window", "up to but not including 2024-03-03 09:00:00")
    assert tab.drawn(".record") == {}
    tab.enter("until", "soon")
    tab.sees("#answer", "'soon' is not a date")


def test_motifs_are_those_around_the_selected_node_which_stays_selected(tab, bank):
    tab.find("mule")
    tab.open_tool("Motifs")
    tab.press("Count")
    tab.sees("#answer-title", "Motifs of 3 nodes around mule")
    around = bank.neighbourhood("mule", order=3)
    assert tab.hits() == {pattern: f"{count} seen" for pattern, count in around.values.tolist()}
    for place, count in enumerate(around["count"]):
        tab.open_hit(place)
        assert ["mule" in nodes for nodes in tab.hits()] == [True] * count
        tab.open_hit()
        assert "mule" in tab.drawn(".selected")
        tab.press("All motifs")
    assert tab.texts("#details .id") == ["mule"]


def test_a_verdict_is_shown_wherever_its_account_is_and_the_queue_learns_from_it(tab, stored, db):
    small = stored(Records.from_rows(PAYMENTS[:12]))
    small.rank(labels={"mule": 1, "shop": 0})  # It loads the learner, which takes long.
    tab.visit(small, ask="")
    tab.sees("#notices", "not a verdict")
    before = list(tab.hits())
    assert before == small.rank(limit=50)["node"].tolist()
    for node, verdict in (("mule", "Suspicious"), ("shop", "Cleared")):
        tab.open_hit(before.index(node))
        tab.press(verdict)
        tab.sees(f".hit[data-verdict={verdict.lower()}]", node)
    assert list(tab.hits()) == before
    assert history(db.case(f"Triage of {small.name}")) == [["suspicious", "mule"], ["cleared", "shop"]]
    tab.press("Rank")
    tab.sees("#answer", "Learnt from 2 verdicts")
    assert list(tab.hits()) == [node for node in small.rank()["node"] if node not in ("mule", "shop")]

    tab.visit(small)
    tab.find("mule")
    tab.sees("#details > dl", f"suspicious in Triage of {small.name}")


def test_a_hub_stays_readable_then_becomes_a_list_that_dates_can_narrow(tab):
    tab.find("shop")
    for drawn, button in ((8, "Show 8 of 200 in"), *((n, f"Show 8 of {208 - n} more in") for n in (16, 24, 32))):
        tab.press(button)
        assert len(tab.drawn(".record")) == drawn
        assert tab.smallest_label() >= 9
    for left in (168, 128, 88, 48):
        tab.press(f"Show 40 of {left} more in")
    assert tab.texts("#list td:nth-child(2)") == ["cash", *(f"sale-{i:03}" for i in range(191))]
    expect(tab.button("Narrow the dates for more in")).to_be_disabled()
    tab.enter("from", "2024-09-23")
    assert set(tab.drawn(".record")) == {"sale-196", "sale-197", "sale-198"}
    expect(tab.page.locator("#list")).to_be_hidden()


def test_a_crowded_side_opens_a_page_at_a_time(tab):
    tab.find("batch")
    assert tab.drawn(".more") == {"batch": "16 more"}
    for staff in (14, 20):
        tab.tap(".more", "batch")
        assert len(tab.drawn(".node[name ^= 'staff']")) == staff
    tab.press("Clear")
    assert tab.drawn("node") == {}


def test_saving_twice_makes_one_entry(tab, case):
    trace(tab, "thief")
    tab.press("Save in case")
    tab.sees("#status", "Choose a case first")
    tab.open_case(case.name)
    tab.button("Save in case").dblclick()
    tab.sees("#status", "Saved as entry 1.")
    tab.press("Save in case")
    tab.sees("#status", "The case holds this already, as entry 1.")
    assert history(case) == [["trace", "Trace from thief (haircut)"]]


def test_two_tabs_share_their_notes_and_each_saves_its_own_result(tab, context, bank, case):
    tab.visit(bank, case=case.name)
    trace(tab, "thief")
    other = Tab(context, f"{tab.url}#dataset={bank.name}&ask=search&case={case.name}")
    other.settle()
    for writer, reader, note in ((tab, other, "from the first"), (other, tab, "from the second")):
        writer.enter("note-text", note)
        reader.sees("#history", note)
    for number in range(21):
        other.enter("ask-text", f"buyer-{number:02}")
        other.sees("#answer-title", f"buyer-{number:02}")
    trace(other, "firm")
    for each in (tab, other):
        each.press("Save in case")
        each.sees("#status", "Saved as entry")
    other.page.close()
    assert history(case)[2:] == [["trace", "Trace from thief (haircut)"], ["trace", "Trace from firm (haircut)"]]


def test_a_stolen_payment_is_traced_by_each_rule_then_merged_and_refreshed(tab, stored):
    statements = stored([INVOICE / f"{account}.csv" for account in ("clinic", "cousin", "mule", "savings")])
    case = statements.new_case(f"case-{statements.name}")
    tab.visit(statements, node="clinic", case=case.name)
    tab.press("Show 3 out")
    (stolen,) = (name for name, label in tab.drawn(".record").items() if "2025-02-04" in label)
    tab.tap(".record", stolen)
    tab.sees("#details > dl", "clinic.csv, line 3")
    tab.press("Trace")
    tab.sees("#answer", "18,000.00 EUR started")
    tab.sees("#grounds", "4 files")
    assert "cousin" in tab.chart()
    for rule, label in (("fifo", "First in, first out"), ("libr", "Lowest intermediate balance")):
        tab.choose("ask-rule", label)
        held = statements.trace(record=stolen, taint=rule, held=True)
        shown = zip(tab.texts(".hit b"), tab.texts(".hit i"), strict=True)
        assert list(shown) == [(row.node, f"{row.amount:,.2f} EUR") for row in held.itertuples()]
    tab.press("Save in case")
    tab.sees("#status", "Saved")
    tab.press("Refresh")
    tab.sees("#status", "(libr): same.")

    largest = held["node"][0]
    tab.visit(statements, node="landlord", case=case.name)
    tab.enter("other", largest)
    tab.sees("#details > dl", f"Merged{largest}")
    assert statements.merge()[["node", "other"]].values.tolist() == [["landlord", largest]]
    tab.press("Refresh")
    tab.sees("#status", "(libr): changed.")
    tab.sees("#history li:first-child", "2. trace")
    tab.press("Take back")
    tab.sees("#status", "of its own again")
    assert statements.merge().empty


def test_an_answer_that_the_data_have_overtaken_is_not_saved(tab, stored, db):
    small = stored(Records.from_rows(PAYMENTS[:2]))
    case = small.new_case(f"case-{small.name}")
    tab.visit(small, case=case.name)
    trace(tab, "thief")
    tab.settle()
    db.load(Records.from_rows(PAYMENTS[2:3]), name=small.name, append=True)
    tab.press("Save in case")
    tab.sees("#status", "The data have changed since this answer")
    assert history(case) == []


def test_users_text_stays_text(tab, bank, db):
    name = f"{bank.name}{ODD}"
    tab.enter("case-name", name)
    tab.sees("#status", "Opened case")
    trace(tab, "thief")
    assert "<img" not in tab.chart()
    tab.press("Save in case")
    tab.press("Picture")
    tab.tap(".node", ODD)
    tab.sees("#details .id", ODD)
    tab.enter("label", ODD)
    tab.sees("#details > dl", f"{ODD} (manual)")
    tab.press("Add the selection")
    assert list(tab.drawn(".kept.tagged")) == [ODD]
    tab.tap(".record", "cash")
    tab.press("Add the selection")
    tab.sees("#history", "cash")
    tab.enter("note-text", ODD)
    tab.sees("#history li:first-child", f"note{ODD}")
    with tab.page.expect_download() as download:
        tab.press("Report")

    assert f"dhgraphdb trace {bank.name} thief --taint haircut --held" in download.value.path().read_text("utf-8")
    assert history(db.case(name))[1:] == [["node", ODD], ["record", "cash"], ["note", ODD]]
    assert bank.tags().values.tolist() == [[ODD, ODD, "manual"]]
    assert tab.page.locator("img:not(#flow img)").count() == 0


def test_patterns_alerts_and_motifs_click_through_to_their_records(tab, bank):
    bank.detect("fan-in"), bank.motifs(3, samples=2)  # They may compile kernels.
    tab.open_tool("Pattern")
    tab.enter("ask-pattern", "a->>b")
    tab.sees("#answer", "^")
    tab.enter("ask-pattern", "a->b,c; b->a")
    tab.open_hit()
    assert set(tab.drawn(".record")) == {"theft", "back"}
    assert len(tab.drawn("edge.back")) == 1

    tab.open_tool("Alerts")
    tab.press("Detect")
    tab.sees("#notices", "a lead, not a verdict")
    tab.open_hit()
    assert list(tab.drawn(".selected")) == ["shop"]

    tab.open_tool("Motifs")
    tab.choose("ask-everywhere", "In the whole dataset")
    tab.press("Count")
    motifs = bank.motifs(3, samples=0)
    assert set(tab.hits()) == set(motifs.loc[motifs["count"] > 0, "pattern"])


def test_a_dataset_needs_no_times_or_amounts(tab, mail):
    tab.enter("from", "2024-03-02")
    tab.choose("dataset", mail.name)
    expect(tab.page.locator("#from")).to_have_value("")
    trace(tab, "ann")
    tab.sees("#notices", "poison")
    assert set(tab.drawn("node.tainted")) == {"ann", "bo", "cy", "di"}
