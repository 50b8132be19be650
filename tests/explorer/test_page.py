"""The explorer in Chromium. Each test leaves screenshots in its temporary folder."""

from datetime import UTC, datetime, timedelta

import pytest

from dhgraphdb.model.records import Member, Record, Records
from tests.explorer.browsing import Browser

ODD = """=<img src=x onerror="document.title='run'">`'{a}$x$"""


def day(number):
    return datetime(2024, 3, 1, tzinfo=UTC) + timedelta(days=number)


@pytest.fixture
def bank(load):
    def pay(name, when, sources, targets):
        return Record(*([Member(*leg) for leg in side.items()] for side in (sources, targets)), name, day(when))

    rows = [
        pay("wage", 0, {"firm": 100}, {"mule": 100}),
        pay("theft", 1, {"thief": 300}, {"mule": 100, ODD: 200}),
        pay("cash", 2, {"mule": 50}, {"shop": 50}),
        pay("back", 3, {"mule": 10}, {"thief": 10}),
        pay("batch", 4, {"firm": 200}, {f"staff-{i:02}": 10 for i in range(20)}),
        *(pay(f"sale-{i:02}", 10 + i, {f"buyer-{i:02}": 5}, {"shop": 5}) for i in range(19)),
    ]
    return load(Records.from_rows(rows))


@pytest.fixture
def browser(page, bank):
    bank.rank(limit=1)  # The first ranking compiles its kernels, which takes longer than the page is waited for.
    with bank.explore() as explorer:
        browser = Browser(page, explorer.url)
        yield browser
        browser.settle()
        home = explorer.url.partition("?")[0]
        assert [url for url in browser.requests if not url.startswith((home, "data:", "blob:"))] == []
        assert browser.errors == []
        assert page.title() == "dhgraphdb explorer"


def test_from_search_to_expand_to_trace_to_a_saved_case(browser, bank, db, name, tmp_path):
    browser.open_node("thi", "thief")
    browser.press("Show 1 out")
    assert browser.drawn(".record", 1) == {"theft": "2024-03-02\n00:00"}
    assert sorted(browser.drawn("edge", 3).values()) == ["100", "200", "300"]
    browser.photograph(tmp_path / "expanded.png")

    browser.press("Trace")
    tainted = browser.drawn("node.tainted", 4)
    assert (tainted["mule"], tainted["shop"], tainted["thief"]) == ("mule\n100", "shop\n25", "thief\nstart\n5")
    browser.press("Save in case")
    browser.sees("#status", "Choose a case first")

    browser.enter("case-name", name + ODD)
    browser.sees("#status", "Opened case")
    browser.press("Save in case")
    browser.sees("#history", "Trace from thief (haircut)")
    browser.tap(".node", ODD)
    browser.sees("#details .id", ODD)
    browser.enter("label", ODD)
    browser.sees("#details dl", f"{ODD} (manual)")
    browser.press("Add the selection")
    assert list(browser.drawn(".kept.tagged", 1)) == [ODD]
    browser.tap(".record", "cash")
    browser.sees("#details dl", "2024-03-03 00:00:00")
    browser.press("Add the selection")
    browser.sees("#history", "cash")
    browser.enter("note-text", ODD)
    browser.sees("#history li:first-child", f"note{ODD}")
    browser.photograph(tmp_path / "case.png")
    with browser.page.expect_download() as download:
        browser.press("Download report")

    assert f"dhgraphdb trace {bank.name} thief --taint haircut --hops 3" in download.value.path().read_text("utf-8")
    history = db.case(name + ODD).history()
    assert history[["kind", "value"]].values.tolist() == [
        ["trace", "Trace from thief (haircut)"],
        ["node", ODD],
        ["record", "cash"],
        ["note", ODD],
    ]
    assert bank.tags().values.tolist() == [[ODD, ODD, "manual"]]
    assert browser.page.locator("img").count() == 0


def test_hubs_open_a_page_at_a_time_and_dates_filter_the_canvas(browser, tmp_path):
    browser.open_node("shop")
    browser.press("Show 8 of 20 in")
    assert set(browser.drawn(".record", 8)) == {"cash", *(f"sale-{i:02}" for i in range(7))}
    browser.press("Show 8 of 12 more in")
    browser.press("Show 4 more in")
    browser.drawn(".record", 20)
    browser.enter("until", "2024-03-12")
    assert set(browser.drawn(".record", 2)) == {"cash", "sale-00"}
    browser.sees("#drawn", "18 outside the dates")
    browser.enter("until", "soon")
    browser.sees("#status", "'soon' is not a date")
    browser.enter("until", "")
    browser.drawn(".record", 20)

    browser.press("Clear")
    browser.drawn(".record", 0)
    browser.open_node("batch")
    assert browser.drawn(".more", 1) == {"batch": "16 more"}
    browser.tap(".more", "batch")
    browser.drawn(".node[name ^= 'staff']", 14)
    browser.tap(".more", "batch")
    browser.drawn(".node[name ^= 'staff']", 20)
    browser.photograph(tmp_path / "batch.png")


def test_patterns_alerts_and_motifs_click_through_to_their_records(browser, bank, tmp_path):
    browser.choose("Pattern")
    browser.enter("pattern-text", "a->>b")
    browser.sees("#status", "^")
    browser.enter("pattern-text", "a->b,c; b->a")
    browser.sees("#answer-title", "Matches of")
    browser.page.locator(".hit").first.click()
    assert set(browser.drawn(".record", 2)) == {"theft", "back"}

    browser.choose("Alerts")
    browser.press("Detect")
    browser.sees("#notices", "a lead, not a verdict")
    browser.page.locator(".hit").first.click()
    browser.sees("#details .id", "shop")
    browser.drawn(".record[name = 'theft']", 0)
    browser.photograph(tmp_path / "alert.png")

    motifs = bank.motifs(3, samples=2)  # This also compiles the kernels, which a wait in the page would not outlast.
    browser.choose("Motifs")
    browser.press("Count")
    browser.sees("#answer-title", "Motifs of 3 nodes")
    assert set(browser.page.locator(".hit b").all_inner_texts()) == set(motifs.loc[motifs["count"] > 0, "pattern"])
    browser.page.locator(".hit").first.click()
    assert set(browser.drawn(".record", 2)) == {"theft", "back"}
    browser.drawn("edge.back", 1)
    browser.photograph(tmp_path / "motif.png")
    browser.press("All motifs")
    browser.sees("#answer-title", "Motifs of 3 nodes")


def test_another_dataset_starts_afresh_and_needs_no_times_or_amounts(page, bank, load, tmp_path):
    mail = load([({"ann"}, {"bo", "cy"}), ({"cy"}, {"di"})])
    with bank.between("2024-03-02").explore() as explorer:
        browser = Browser(page, explorer.url)
        browser.open_node("mule")
        browser.sees("#details dl", "1 in, 2 out")
        page.click("#dataset")
        page.fill(".dash-dropdown-search", mail.name)
        page.get_by_role("option", name=mail.name).click()
        browser.sees("#hits", "ann")
        browser.drawn(".node", 0)
        browser.open_node("ann")
        browser.press("Trace")
        browser.sees("#notices", "poison")
        assert set(browser.drawn("node.tainted", 4)) == {"ann", "bo", "cy", "di"}
        browser.photograph(tmp_path / "mail.png")


def test_from_the_queue_to_a_verdict_to_a_new_ranking(browser, bank, db, tmp_path):
    def queue():
        browser.settle()
        return browser.page.locator(".hit b").all_text_contents()

    browser.sees("#notices", "not a verdict")
    before = queue()
    assert before == bank.rank(limit=50)["node"].tolist()
    for node, verdict in (("mule", "Suspicious"), ("shop", "Cleared")):
        browser.page.locator(".hit").nth(queue().index(node)).click()
        browser.sees("#details .id", node)
        evidence = bank.rank().set_index("node").at[node, "records"] if node == "mule" else None
        if evidence:
            assert set(browser.drawn(".record", len(evidence))) == set(evidence)
        browser.press(verdict)
        browser.sees("#status", f"{node} is marked {verdict.lower()}")
        browser.sees("#history", node)
        browser.photograph(tmp_path / f"{node}.png")
    left = [node for node in before if node not in ("mule", "shop")]
    assert queue() == left
    history = db.case(f"Triage of {bank.name}").history()
    assert history[["kind", "value"]].values.tolist() == [["suspicious", "mule"], ["cleared", "shop"]]

    browser.press("Rank")
    browser.sees("#notices", "Learnt from 2 verdicts")
    learnt = [node for node in bank.rank()["node"] if node in left]
    assert queue() == learnt != left
