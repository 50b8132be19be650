"""Using the explorer as a person does. The canvas has no DOM, so Cytoscape is asked what is drawn, and where."""

from playwright.sync_api import expect

expect.set_options(timeout=30_000)

CY = "document.getElementById('graph')._cyreg.cy"


class Browser:
    def __init__(self, page, url):
        self.page, self.requests, self.errors = page, [], []
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        page.goto(url)
        self.sees("#answer-title", "What to look at first")

    def sees(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def choose(self, text):
        self.page.get_by_text(text, exact=True).click()

    def choose_tool(self, name):
        self.page.locator("#tool").get_by_text(name, exact=True).click()

    def enter(self, field, text):
        self.page.fill(f"#{field}", text)
        self.page.press(f"#{field}", "Enter")

    def open_node(self, text, node=None):
        self.choose_tool("Search")
        self.enter("search-text", text)
        self.sees("#answer-title", f"Search for {text}")
        self.page.locator(".hit").first.click()
        self.sees("#details .id", node or text)

    def drawn(self, selector, count):
        """The labels of what is drawn, by name, once there are `count` of them."""
        self.page.wait_for_function(f"([selector, n]) => {CY}.$(selector).length === n", arg=[selector, count])
        pairs = self.page.evaluate(f"s => {CY}.$(s).map(e => [e.data('name') ?? e.id(), e.data('label')])", selector)
        return dict(pairs)

    def tap(self, selector, name):
        script = f"([s, name]) => {CY}.$(s).filter(e => e.data('name') === name)[0].renderedPosition()"
        self.settle()
        self.page.click("#graph", position=self.page.evaluate(script, [selector, name]))

    def settle(self):
        """Wait until no request is open and the canvas has been painted."""
        self.page.wait_for_function("() => !store.getState().isLoading")
        self.page.evaluate("() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def photograph(self, path):
        self.settle()
        self.page.screenshot(path=path)
