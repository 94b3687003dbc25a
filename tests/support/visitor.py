"""A person at a browser, and what every page they come to must satisfy."""

from pathlib import Path

from axe_playwright_python.base import AXE_SCRIPT, AxeResults
from playwright.sync_api import expect

WIDE = {"width": 1280, "height": 900}
NARROW = {"width": 320, "height": 700}
PATIENCE_MS = 60_000
AXE_RULES = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "best-practice"]

expect.set_options(timeout=PATIENCE_MS)


def assert_accessible(page, **options):
    """Runs axe-core. Only its objections are fetched, since all that has passed takes long to send."""
    if page.evaluate("window.axe === undefined"):
        page.evaluate(f"{AXE_SCRIPT}\n;null")
    run = "(options) => axe.run(options).then((results) => results.violations)"
    violations = page.evaluate(run, options | {"resultTypes": ["violations"]})
    assert violations == [], AxeResults({"violations": violations}).generate_report()


class Visitor:
    """`complaints` collects script errors and all that the console logs as an error, CSP violations too."""

    def __init__(self, browser, portal, account, locale="en", **options):
        self.context = browser.new_context(base_url=portal.url, viewport=WIDE, locale=locale, **options)
        self.context.set_default_timeout(PATIENCE_MS)
        self.page = self.context.new_page()
        self.complaints = []
        self.page.on(
            "console", lambda message: message.type == "error" and self.complaints.append(message.text)
        )
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on("dialog", lambda dialog: dialog.accept())
        if account:
            self._sign_in(portal.accounts[account] if isinstance(account, str) else account)

    def _sign_in(self, account):
        self.page.goto("/")
        self.page.fill("[name=login]", account["username"])
        self.page.fill("[name=password]", account["password"])
        self.page.press("[name=password]", "Enter")
        self.page.wait_for_selector(".menu")

    def click(self, name):
        """The first link or button with exactly this name."""
        link, button = (self.page.get_by_role(role, name=name, exact=True) for role in ("link", "button"))
        link.or_(button).first.click()

    def sees(self, text):
        expect(self.page.locator("main")).to_contain_text(text)

    def choose(self, *files):
        self.page.wait_for_selector("form.scripted")
        self.page.set_input_files("#file", files)

    def upload(self, package):
        """Returns the address of the submission, once its check is over."""
        self.page.goto("/upload/")
        self.choose(package)
        return self.await_verdict()

    def await_verdict(self):
        self.page.wait_for_selector("#standing:not(:has(.steps)) p")
        self.page.wait_for_load_state()
        return self.page.url

    def download(self, name):
        with self.page.expect_download() as started:
            self.click(name)
        return started.value.suggested_filename, Path(started.value.path()).read_bytes()

    def audit(self):
        """axe-core has no objection, and a narrow screen needs no sideways scrolling."""
        self.page.wait_for_load_state()
        assert_accessible(self.page, runOnly=AXE_RULES)
        self.page.set_viewport_size(NARROW)
        width = self.page.evaluate("document.documentElement.scrollWidth")
        self.page.set_viewport_size(WIDE)
        assert width <= NARROW["width"], f"{self.page.url} is {width} pixels wide"
