"""Someone at a browser, and a record of everything that went wrong in front of them."""

import re
import time
from contextlib import contextmanager

from playwright.sync_api import expect

from demo.instance import ROOT

HOSTILE = "<img src=x onerror=alert(1)>"
SCREENSHOTS = ROOT / ".cache" / "screenshots"
HASS = "document.querySelector('home-assistant')?.hass"
NOT_OUR_PICTURES = re.compile("/api/brands/(?!integration/heatpump_setback/)|/stub_config/")
BLANK = {"content_type": "image/svg+xml", "body": '<svg xmlns="http://www.w3.org/2000/svg"/>'}
COUNT_CLICKS = "addEventListener('pointerdown', (event) => event.isTrusted && clicked(), true)"


def says(pattern):
    """Match a whole text, in which any space may be one that does not break."""
    return re.compile(f"^{pattern}$".replace(" ", r"\s"))


class Visitor:
    def __init__(self, browser, url, **options):
        self.url, self.problems, self.clicks = url, [], 0
        defaults = {"viewport": {"width": 1280, "height": 900}, "locale": "en-GB"}
        context = browser.new_context(
            **(defaults | options),
            reduced_motion="reduce",
            service_workers="block",
        )
        context.set_default_timeout(60_000)
        # Other integrations' icons and other cards' previews come from the internet.
        context.route(NOT_OUR_PICTURES, lambda route: route.fulfill(**BLANK))
        context.expose_function("clicked", self._clicked)
        context.add_init_script(COUNT_CLICKS)
        self.page = page = context.new_page()
        self.card = page.locator("hui-view heatpump-setback-card")
        page.on("console", self._logged)
        page.on("pageerror", lambda error: self.problems.append(f"uncaught: {error}"))
        page.on("dialog", self._alerted)
        page.on("request", self._requested)

    def _clicked(self):
        self.clicks += 1

    def _logged(self, message):
        if message.type == "error":
            self.problems.append(f"console: {message.text} at {message.location['url']}")

    def _alerted(self, dialog):
        self.problems.append(f"dialog: {dialog.message}")
        dialog.dismiss()

    def _requested(self, request):
        outside = not request.url.startswith((self.url, "data:", "blob:"))
        if (outside and not NOT_OUR_PICTURES.search(request.url)) or request.url.endswith("/x"):
            self.problems.append(f"request: {request.url}")

    def _await_dialogs(self):
        """A closing dialog steps back in the history, which would undo a navigation."""
        expect(self.page.get_by_role("dialog")).to_have_count(0)
        self.page.wait_for_function("() => !history.state?.dialog")

    @contextmanager
    def taking(self, clicks):
        """Check how often the page is clicked or touched meanwhile, as the page itself counts."""
        before = self.clicks
        yield
        self.page.evaluate("0")
        assert self.clicks - before == clicks

    def pick(self, menu, value):
        """Choose from the browser's own menu: it takes two clicks, which the page cannot see."""
        menu.select_option(value)
        self.clicks += 2

    def open(self, path, user=None):
        """Load a page. Where there are several users, the login page asks which."""
        self._await_dialogs()
        self.page.goto(f"{self.url}/{path}")
        if user is not None:
            self.page.get_by_role("radio", name=user).click()
            self.page.get_by_role("button", name="Log in").click()
        self.until("hass?.config?.state === 'RUNNING' && hass.states")

    def go(self, path):
        """Navigate as a link does, without loading the page again."""
        self._await_dialogs()
        self.page.evaluate(
            "path => { history.pushState(null, '', path);"
            " dispatchEvent(new CustomEvent('location-changed', {detail: {}})) }",
            f"/{path}",
        )

    def until(self, expression):
        """Wait until a JavaScript expression about `hass` is true."""
        self.page.wait_for_function(f"() => {{ const hass = {HASS}; return {expression} }}")

    def eventually(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, "waited in vain"
            self.page.wait_for_timeout(200)

    def ask(self, **message):
        return self.page.evaluate(f"message => {HASS}.callWS(message)", message)

    def call(self, action, **data):
        domain, service = action.split(".")
        self.ask(type="call_service", domain=domain, service=service, service_data=data)

    def prefer(self, **profile):
        """Change the language or the formats in the user's profile."""
        usual = {"language": "en-GB", "number_format": "language", "time_format": "language"}
        self.ask(type="frontend/set_user_data", key="language", value=usual | profile)

    def states(self):
        return {state["entity_id"]: state for state in self.ask(type="get_states")}

    def shoot(self, name, what=None):
        (what or self.page).screenshot(path=SCREENSHOTS / f"{name}.png", animations="disabled")


def complaints_about_us(log):
    """Return the log's warnings that name us, but for the one every custom integration gets."""
    records = re.split(r"^(?=\d{4}-\d\d-\d\d )", log.read_text(), flags=re.MULTILINE)
    return [
        record
        for record in records
        if re.search("heatpump.setback|setback_demo|set_back|Set-back", record)
        and "We found a custom integration" not in record
    ]
