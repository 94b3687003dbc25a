"""Every account page in Chromium: it works under the CSP, passes axe and fits a narrow screen."""

import pytest
from playwright.sync_api import expect

from tests.support.accounts import NEW_PASSWORD, mailed_path, totp_code
from tests.support.openid_provider import configured_provider
from tests.support.portal_cast import PASSWORD
from tests.support.visitor import assert_accessible


class Visitor:
    def __init__(self, page, site):
        self.page, self.site, self.complaints = page, site, []
        page.set_viewport_size({"width": 320, "height": 740})
        page.on("console", lambda entry: self.complaints.append(entry.text))

    def opens(self, path):
        self.page.goto(self.site + path)

    def follows(self, name):
        self.page.get_by_role("main").get_by_role("link", name=name, exact=True).first.click()

    def submits(self, button, **fields):
        for name, value in fields.items():
            self.page.locator(f"[name={name}]").fill(value)
        self.page.get_by_role("main").get_by_role("button", name=button).click()

    def signs_in(self, name):
        self.opens("/accounts/login/?next=/accounts/")
        self.submits("Sign in", login=name, password=PASSWORD)

    def sees(self, heading):
        expect(self.page.get_by_role("heading", name=heading, exact=True)).to_be_visible(timeout=30_000)
        self.page.wait_for_load_state()
        assert [text for text in self.complaints if "Content Security Policy" in text] == []
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert_accessible(self.page)


@pytest.fixture
def visitor(page, live_server):
    return Visitor(page, live_server.url)


def test_from_a_new_organisation_to_its_first_producer(visitor, page, archivist):
    visitor.signs_in("archivist")
    visitor.opens("/organisations/")
    visitor.sees("No organisations yet")
    visitor.submits("Add organisation", name="Example Roads Office")
    visitor.follows("Edit the agreement")
    page.get_by_text("Set single findings").click()
    page.locator("[name=file-empty]").select_option("error")
    visitor.sees("Weight of findings")
    visitor.submits("Save", max_size="2.5", top_folder_pattern="SIP_########_ROADS_*")
    visitor.sees("Versions of the agreement")
    expect(page.get_by_text("2.5 GB")).to_be_visible()
    visitor.follows("Invite a person")
    visitor.sees("Invite a person")
    visitor.submits("Send the invitation", email="clerk@example.org")
    visitor.sees("Invitation")
    visitor.follows("People")
    visitor.sees("Organisations and people")
    visitor.opens(link := mailed_path())
    visitor.sees("Set up your account")
    visitor.submits("Set up", password1=NEW_PASSWORD, password2=NEW_PASSWORD)
    expect(page.get_by_role("banner")).to_contain_text("clerk")
    visitor.opens("/accounts/tokens/")
    visitor.submits("Create token", name="Nightly export")
    visitor.sees("New token")
    visitor.opens(link)
    visitor.sees("This invitation no longer works")


def test_two_factor_authentication(visitor, page, owner):
    visitor.signs_in("owner")
    visitor.sees("Your account")
    visitor.follows("Security")
    visitor.sees("Two-factor authentication")
    visitor.follows("Turn on")
    visitor.sees("Confirm that it is you")
    visitor.submits("Confirm", password=PASSWORD)
    visitor.sees("Turn on two-factor authentication")
    assert page.locator(".qr").evaluate("image => image.naturalWidth") > 0
    visitor.submits("Turn on", code=totp_code(page.locator("main code").inner_text()))
    visitor.follows("Make new codes")
    visitor.sees("Make new recovery codes")
    visitor.submits("Make new codes")
    visitor.sees("Recovery codes")
    code = page.locator(".codes code").first.inner_text()
    page.get_by_role("button", name="Sign out").click()
    visitor.signs_in("owner")
    visitor.sees("Enter your code")
    visitor.submits("Sign in", code=code)
    visitor.follows("Security")
    visitor.follows("Turn off")
    visitor.follows("Use a code instead")
    visitor.sees("Confirm that it is you")
    visitor.follows("Use the password instead")
    visitor.submits("Confirm", password=PASSWORD)
    visitor.sees("Turn off two-factor authentication")
    visitor.submits("Turn off")
    expect(page.get_by_role("link", name="Turn on")).to_be_visible()


def test_a_forgotten_password(visitor, owner):
    visitor.opens("/accounts/login/")
    visitor.follows("Forgot your password?")
    visitor.sees("Forgot your password?")
    visitor.submits("Send the link", email=owner.email)
    visitor.sees("Check your inbox")
    visitor.opens(mailed_path())
    visitor.sees("Set a new password")
    visitor.submits("Set password", password1=NEW_PASSWORD, password2=NEW_PASSWORD)
    visitor.sees("Your new password is set")
    visitor.opens("/accounts/password/change/")
    visitor.submits("Sign in", login="owner", password=NEW_PASSWORD)
    visitor.sees("Change your password")


def test_openid_connect(visitor, owner, settings, monkeypatch):
    with configured_provider(settings, monkeypatch) as provider:
        for verified, heading in [(False, "There is no account for you here"), (True, "Your account")]:
            provider.claims = {"sub": "1", "email": owner.email, "email_verified": verified}
            visitor.opens("/accounts/")
            visitor.sees("Sign in")
            visitor.submits("Continue with Example Login")
            visitor.sees(heading)
        visitor.opens("/accounts/oidc/sso/login/callback/?error=access_denied")
        visitor.sees("Signing in did not work")


def test_deactivating_and_the_pages_that_turn_people_away(visitor, owner, archivist, settings):
    visitor.signs_in("archivist")
    visitor.opens("/organisations/")
    visitor.sees("New organisation")
    visitor.follows(owner.organisation.name)
    visitor.follows("owner")
    visitor.sees("Access")
    visitor.submits("Deactivate")
    visitor.opens("/accounts/logout/")
    visitor.sees("Sign out")
    visitor.submits("Sign out")
    visitor.signs_in("owner")
    visitor.sees("This account is deactivated")
    settings.ACCOUNT_RATE_LIMITS = {"login": "0/m/ip"}
    visitor.signs_in("owner")
    visitor.sees("Too many attempts")
