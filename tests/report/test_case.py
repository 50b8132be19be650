"""The report of a case, on the forged invoice of examples/invoice."""

import base64
import csv
import hashlib
import io
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from markupsafe import Markup

from dhgraphdb.drawing.flow_picture import TOTAL_WIDTH
from dhgraphdb.findings import attachment

pytestmark = pytest.mark.filterwarnings("ignore::dhgraphdb.ResultWarning")

FILES = [Path(__file__).parents[2] / "examples" / "invoice" / f"{name}.csv" for name in ("clinic", "mule", "cousin")]


def report(case, folder):
    return case.report(folder / "case.html").read_text("utf-8")


def text_of(page):
    return Markup(re.sub(r"</(td|th|div|p)>", r" \g<0>", page.partition("<main>")[2])).striptags()


def drawn(page, total):
    """For each chart, what the heights of its boxes of each kind stand for."""
    for picture in re.findall(r"<svg.*?</svg>", page, re.DOTALL):
        bars = [bar.attrib for bar in ElementTree.fromstring(picture) if "data-kind" in bar.attrib]
        heights = pd.DataFrame(bars).astype({"height": float}).groupby("data-kind")["height"].sum()
        yield (heights.drop("passed", errors="ignore") * total / TOTAL_WIDTH).round(2).to_dict()


def attached(page, file):
    archive = zipfile.ZipFile(io.BytesIO(base64.b64decode(re.search(r"application/zip;base64,([^\"]+)", page)[1])))
    return list(csv.DictReader(io.StringIO(archive.read(file).decode("utf-8-sig"))))


@pytest.fixture
def invoice(load):
    dataset = load(FILES)
    dataset.tag("exchange", "Coinport", source="its website")
    dataset.merge("jeweller", "airline")
    dataset.merge("landlord", "university")
    (forged,) = dataset.path("clinic", "mule")["record"]
    case = dataset.new_case(dataset.name)
    case.save(dataset.trace(record=forged))
    return case


def test_a_trace_is_told_in_order_with_its_figures_and_sources(invoice, tmp_path):
    page = report(invoice, tmp_path)
    text = text_of(page)
    in_order = [
        "18,000.00 EUR left clinic on 4 February 2025, in one payment to mule.",
        "17,760.00 EUR (98.7%) rests at 5 accounts. The largest sums are 6,150.00 at jeweller",
        "The trail of 240.00 EUR (1.3%) stops at mule. That is because it was paid out with no payee named",
        "The whole trace. Widths are amounts (EUR)",
        "Places to freeze",
        "exchange Coinport (its website) 4,200.00 23.3% 2025-02-07 No history",
        "mule 2,160.00 12% 2025-02-04 Later balance",
        "Histories to fetch next",
        "savings 3,000.00 2025-02-08",
        "Reconciliation",
        "How far the other rules differ",
        "The whole trace, from 2025-02-04 to 2025-02-11",
        hashlib.sha256(FILES[1].read_bytes()).hexdigest(),
        "airline jeweller",
        "clinic.csv, line 3",
        "mule.csv, line 4",
    ]
    for expected in in_order:
        assert expected in text
        text = text.partition(expected)[2]
    assert "university" not in page  # The trace does not rest on that merge.
    assert list(drawn(page, 18_000)) == [{"sent": 18_000, "held": 17_760, "cut": 240}]


@pytest.mark.long
def test_a_report_shows_a_trace_as_it_was_saved_and_says_when_that_is_out_of_date(db, invoice, tmp_path):
    saved = text_of(report(invoice, tmp_path)).partition("18,000.00")[2]
    db.load(FILES[0].with_name("savings.csv"), name=invoice.dataset.name, append=True)
    warning, _, later = text_of(report(invoice, tmp_path)).partition("18,000.00")
    assert "out of date" in warning
    assert later == saved
    invoice.refresh()
    text = text_of(report(invoice, tmp_path))
    assert "out of date" not in text
    assert "added broker" in text


@pytest.mark.parametrize(
    "options",
    [{}, {"taint": "fifo", "hops": 2}, {"taint": "all", "held": True}, {"min_amount": 15}, {"backward": True}],
    ids=str,
)
def test_the_widths_add_up_to_the_totals_through_fees_cycles_and_exchanges(load, tmp_path, options):
    legs = [
        (1, "a", 100, "EUR", "b", 98, "EUR"),
        (2, "z", 40, "EUR", "b", 40, "EUR"),
        (3, "b", 60, "EUR", "c", 60, "EUR"),
        (4, "c", 20, "EUR", "b", 19, "EUR"),
        (5, "c", 30, "EUR", "d", 33, "USD"),
        (6, "b", 10, "EUR", "a", 10, "EUR"),
        (7, "d", 11, "USD", "e", 11, "USD"),
    ]
    rows = [
        (time, time, side, *leg) for time, *ends in legs for side, leg in (("source", ends[:3]), ("target", ends[3:]))
    ]
    dataset = load(pd.DataFrame(rows, columns=["id", "time", "side", "node", "amount", "currency"]))
    case = dataset.new_case(dataset.name)
    case.save(table := dataset.trace("e" if "backward" in options else "a", **options))
    totals = [total for total in table.attrs["totals"] if total.get("taint", "haircut") == "haircut"]
    charts = list(drawn(report(case, tmp_path), 1_000_000))
    expected = []
    for total in totals:
        fates = {fate: total[fate] for fate in ("sent", "bought", "held", "cut", "fees", "returned", "sold")}
        whole = total["sent"] + total["bought"]
        expected.append({fate: pytest.approx(1e6 * amount / whole, abs=1) for fate, amount in fates.items() if amount})
    assert sorted(charts, key=lambda chart: "bought" in chart) == sorted(expected, key=lambda chart: "bought" in chart)


@pytest.mark.long
def test_a_long_trace_is_whole_in_its_sums_and_spreadsheets_and_prints_its_tables(load, tmp_path, page, monkeypatch):
    rows = [("thief", "mule", 100_000, 0), *(("mule", f"=shop {i}", i, i) for i in range(1, 303))]
    dataset = load(pd.DataFrame(rows, columns=["from", "to", "amount", "time"]))
    case = dataset.new_case(dataset.name)
    case.save(dataset.trace("thief"))
    written = report(case, tmp_path)
    assert all(text in text_of(written) for text in ("300 others", "203 others 20,706", "from step 0 to step 302"))
    assert [row["node"] for row in attached(written, "payments.csv")] == [
        "mule",
        *(f"'=shop {i}" for i in range(1, 303)),
    ]

    page.goto((tmp_path / "case.html").as_uri())
    page.emulate_media(media="print")
    hidden = """[...document.querySelectorAll('.scroll, tr')].filter(
        part => !part.checkVisibility() || part.scrollHeight > part.clientHeight + 1).length"""
    assert page.evaluate(hidden) == 0

    monkeypatch.setattr(attachment, "_MOST_BYTES", 3_000)
    other = dataset.new_case(f"{dataset.name} cut")
    other.save(dataset.trace("thief"))
    kept = attached(written := report(other, tmp_path), "payments.csv")
    assert f"the {len(kept)} largest payments" in text_of(written)
    assert (len(kept) < 303, kept[-1]["node"]) == (True, "'=shop 302")


@pytest.mark.long
def test_the_first_page_on_wannacry_says_how_much_went_where(load, data, tmp_path):
    address = "115p7UMMngoj1pMvkpHijcRdfJNXj6LrLn"
    dataset = load(data / "transactions" / "wannacry-rawaddr.json")
    dataset.tag(address, "Wannacry")
    case = dataset.new_case(dataset.name)
    case.save(table := dataset.trace(address, held=True))
    page, (total,) = report(case, tmp_path), table.attrs["totals"]
    assert f"{total['sent']:,} satoshis ({total['sent'] / 1e8:.8f} BTC) left {address} (tagged Wannacry)" in text_of(
        page
    )
    (widths,) = drawn(page, total["sent"])
    assert widths == pytest.approx({fate: total[fate] for fate in ("sent", "held", "fees")}, abs=100)


def test_the_summary_does_not_count_cash_among_the_payments_that_it_follows(load, tmp_path):
    dataset = load(FILES[1])
    case = dataset.new_case(dataset.name)
    case.save(dataset.trace("mule"))
    case.save(dataset.trace("clinic", taint="poison"))
    text = text_of(report(case, tmp_path))
    assert "27,400.00 EUR left mule. Part of that moved between 3 February 2025 and 7 February 2025, in 4 pay" in text
    assert "Money left clinic on 4 February 2025" in text
    assert "its amounts do not add up" in text
