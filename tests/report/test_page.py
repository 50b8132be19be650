import base64
import re
from xml.etree import ElementTree

import pytest

from dhgraphdb.drawing import canvas
from dhgraphdb.errors import InputError
from dhgraphdb.report import page


def svg_of(html):
    return base64.b64decode(re.search(r"base64,([^\"]+)", html)[1])


def test_a_figure_is_an_image_with_its_text_as_text():
    ax = canvas.axes(None, 3, 2)
    ax.set_title(canvas.label("<b>$x^$ 送金\x07"), **canvas.PLAIN)
    html = page.figure_html(ax.figure, 'a "quoted" <alt>')
    assert 'alt="a &#34;quoted&#34; &lt;alt&gt;"' in html
    assert "<b>$x^$ 送金\\x07" in "".join(ElementTree.fromstring(svg_of(html)).itertext())


def test_the_same_figure_gives_the_same_bytes():
    def drawn():
        ax = canvas.axes(None, 3, 2)
        ax.plot([1, 2], "o")
        return page.figure_html(ax.figure, "")

    assert drawn() == drawn()


def test_save_replaces_a_page_and_leaves_nothing_else(tmp_path):
    (tmp_path / "r.html").write_text("old")
    assert page.save("ρ", tmp_path / "r.html").read_text(encoding="utf-8") == "ρ"
    assert [file.name for file in tmp_path.iterdir()] == ["r.html"]


@pytest.mark.parametrize(
    ("name", "message"), [("data.tsv", "End its name in .html"), ("no/r.html", "no folder"), ("d.html", "is a folder")]
)
def test_a_bad_destination_is_refused(tmp_path, name, message):
    (tmp_path / "d.html").mkdir()
    with pytest.raises(InputError, match=message):
        page.save("", tmp_path / name)
