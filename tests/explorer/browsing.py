"""Using the explorer as a person does. The picture has no DOM, so Cytoscape is asked what is drawn, and where."""

import base64
import socket
import threading
from contextlib import suppress
from urllib.parse import urlencode

from playwright.sync_api import expect

_PATIENCE = 60_000  # milliseconds; Neo4j plans each new query first
expect.set_options(timeout=_PATIENCE)

CY = "document.getElementById('graph')._cyreg.cy"
_PAINTED = "() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


class Tab:
    def __init__(self, context, url):
        self.page, self.requests, self.errors = context.new_page(), [], []
        self.page.set_default_timeout(_PATIENCE)
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        self.url = url.partition("#")[0]
        self.page.goto(url)

    def visit(self, dataset, **keys):
        self.page.goto(f"{self.url}#{urlencode({'dataset': dataset.name, 'ask': 'search'} | keys)}")
        self.settle()

    def sees(self, selector, text):
        expect(self.page.locator(selector)).to_be_visible()
        expect(self.page.locator(selector)).to_contain_text(text)

    def texts(self, selector):
        self.settle()
        return self.page.locator(f"{selector}:visible").all_text_contents()

    def hits(self):
        return dict(zip(self.texts(".hit b"), self.page.locator(".hit i").all_text_contents(), strict=True))

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True).last

    def press(self, name):
        self.settle()
        self.button(name).click()

    def open_tool(self, name):
        self.page.locator(".left nav").get_by_text(name, exact=True).click()

    def open_hit(self, place=0):
        self.settle()
        self.page.locator(".hit").nth(place).click()

    def choose(self, field, label):
        self.page.select_option(f"#{field}", label=label)

    def open_case(self, name):
        """One that was made outside the page, which the user then comes back to."""
        self.page.evaluate("window.dispatchEvent(new Event('focus'))")
        self.choose("case", name)

    def enter(self, field, text):
        self.page.fill(f"#{field}", text)
        self.page.press(f"#{field}", "Enter")

    def find(self, text, name=None):
        self.open_tool("Search")
        self.enter("ask-text", text)
        self.open_hit()
        self.settle()
        self.sees("#details .id", name or text)

    def drawn(self, selector):
        """The labels of what is drawn, by name."""
        self.settle()
        return dict(
            self.page.evaluate(f"s => {CY}.$(s).map(e => [e.data('name') ?? e.id(), e.data('label')])", selector)
        )

    def smallest_label(self):
        """Its height on the screen, in pixels."""
        self.settle()
        return self.page.evaluate(f"() => {CY}.elements().min(e => e.numericStyle('font-size')).value * {CY}.zoom()")

    def chart(self):
        self.settle()
        expect(self.page.locator("#flow img")).to_be_visible()
        assert self.page.locator("#flow img").evaluate("image => image.decode().then(() => image.naturalWidth)")
        return base64.b64decode(self.page.get_attribute("#flow img", "src").partition(",")[2]).decode()

    def tap(self, selector, name):
        script = f"([s, name]) => {CY}.$(s).filter(e => e.data('name') === name)[0].renderedPosition()"
        self.settle()
        self.page.click("#graph", position=self.page.evaluate(script, [selector, name]))
        self.page.evaluate(_PAINTED)
        self.settle()

    def settle(self):
        """Wait until every panel answers the address, and has been painted."""
        self.page.wait_for_selector("#page[data-view]:not(.busy, [class*=stale])", state="attached")
        self.page.evaluate(_PAINTED)


class Relay:
    """A port of our own that leads to Neo4j. To whoever uses it, closing it is Neo4j stopping."""

    def __init__(self, host, port):
        self._target, self.port = (host, port), 0
        self.open()

    def open(self):
        listener = socket.create_server(("127.0.0.1", self.port))
        self.port, self._sockets = listener.getsockname()[1], [listener]
        threading.Thread(target=self._accept, args=(listener,), daemon=True).start()

    def close(self):
        for each in self._sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    def _accept(self, listener):
        with suppress(OSError):
            while True:
                ends = listener.accept()[0], socket.create_connection(self._target)
                self._sockets += ends
                for source, target in (ends, ends[::-1]):
                    threading.Thread(target=_pump, args=(source, target), daemon=True).start()


def _pump(source, target):
    with suppress(OSError):
        while chunk := source.recv(65536):
            target.sendall(chunk)
