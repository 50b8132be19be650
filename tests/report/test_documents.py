import base64
import re
from xml.etree import ElementTree

import matplotlib
import pytest

import dhgraphdb as dh

pytestmark = pytest.mark.filterwarnings("ignore::dhgraphdb.ResultWarning", "error::RuntimeWarning")

HOSTILE = "_<script>alert(1)</script> $x^$"


def teams(name="teams"):
    """Teams of three, in which each member writes to the other two. One member has a hostile id."""
    groups = [{f"{team}a", f"{team}b", f"{team}c" if team else HOSTILE} for team in range(8)]
    return dh.Hypergraph([({member}, group - {member}) for group in groups for member in group], name=name)


def figure_texts(path):
    """The text of each figure, by what its `alt` says."""
    images = re.findall(r'<img alt="([^"]*)"[^>]*base64,([^"]+)"', path.read_text(encoding="utf-8"))
    svgs = [(alt, ElementTree.fromstring(base64.b64decode(svg))) for alt, svg in images]
    return [(alt, " ".join(text.text or "" for text in svg.findall(".//{*}text"))) for alt, svg in svgs]


@pytest.mark.long
def test_a_report_opens_offline_with_its_findings_first_and_users_text_as_text(page, tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "figure.facecolor": "black"}):
        before = dict(dict.items(matplotlib.rcParams))
        path = teams(HOSTILE).analyze(samples=40, seed=123456).save(tmp_path / "report.html")
        assert dict(dict.items(matplotlib.rcParams)) == before
    asked, complaints = [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(path.as_uri())

    assert [url for url in asked if not url.startswith("data:")] == [path.as_uri()]
    assert complaints == []
    assert page.locator("script").count() == 0
    assert page.inner_text("h1") == HOSTILE
    assert "each send to the other two. It is seen 8 times, and in no sample" in page.inner_text(".findings")
    assert "significantly rarer than chance" in page.inner_text(".findings")
    assert page.locator(".findings").bounding_box()["y"] < page.locator("img").first.bounding_box()["y"]
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 13
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
    text = page.inner_text("main")
    assert all(part in text for part in ("123456", "acceptance rate", "left in place", f"dhgraphdb {dh.__version__}"))


def test_every_empty_panel_says_why(tmp_path):
    path = dh.Hypergraph([]).analyze(samples=3).save(tmp_path / "report.html")
    for alt, text in figure_texts(path):
        assert re.search("No hyperedge|no hyperedges|No pattern|can exist", text), alt


@pytest.mark.long
def test_a_comparison_sets_unlike_datasets_side_by_side(tmp_path):
    lone = dh.Hypergraph([({"a", "b"}, {"c"})], name="lone").analyze(samples=0)
    comparison = dh.compare(teams(HOSTILE[:-5]), lone, dh.Hypergraph([], name="$x^$"), samples=20, seed=1)
    path = comparison.save(tmp_path / "report.html")
    html, figures = path.read_text(encoding="utf-8"), figure_texts(path)
    assert "<script" not in html
    assert "tau is undefined for $x^$" in html
    assert "<b>lone.</b> No samples were drawn" in html
    for alt in ("The signatures", "Nodes by the z", "Exact, strong", "Drawings of the top", "Significance", "The z-sc"):
        text = next(text for found, text in figures if found.startswith(alt))
        assert all(name in text for name in ("_<script>", "lone", "$x^$")), alt
