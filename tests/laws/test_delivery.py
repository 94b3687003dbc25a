"""Two archivists and a producer work on one delivery in random order, each on a page that may be stale.

LAWS_SEED and LAWS_EXAMPLES make it play other games, and more of them.
"""

import os
from dataclasses import dataclass, field
from itertools import count

import pytest
from django.db import transaction
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from portal.submissions.models import Submission
from tests.support.deliveries import amend, marked, units_of, unplaced, version
from tests.support.desk import Desk
from tests.support.pages import Reader, address, form_values
from tests.support.portal_cast import make_user
from tests.support.submissions import checked, work_off

ANY, WHO = st.integers(0, 11), st.integers(0, 1)
LETTERS = "abcd"


def pick(choices, number):
    return list(choices)[number % len(choices)]


@dataclass
class Version:
    submission: Submission
    places: dict
    editions: dict
    heir: "Version | None"
    """Who gets the place back if it is withdrawn."""
    needs_repair: bool = False
    state: str = "open"


@dataclass
class Decided:
    """The plain model of a delivery. `discards` has the edition that each dossier had when it was seen."""

    versions: list = field(default_factory=list)
    current: Version | None = None
    closed: set = field(default_factory=set)
    discards: set = field(default_factory=set)
    code: str = ""
    changes: list = field(default_factory=list)
    """Who has made each change."""

    @property
    def discarded(self):
        here = {(letter, self.current.editions.get(letter, 0)) for letter in self.current.places}
        return {letter for letter, _ in self.discards & here}

    @property
    def waiting(self):
        """The letter and the field of each closure and discard that the current version has no unit for."""
        now = self.current
        return {(letter, "personal_data") for letter in self.closed - set(now.places)} | {
            (letter, "discard")
            for letter, edition in self.discards
            if letter not in now.places or edition != now.editions.get(letter, 0)
        }


@dataclass
class OpenPage:
    kind: str
    url: str
    form: dict
    version: Version
    seen: int
    letter: str


class DeliveryLaws(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.game = transaction.atomic()
        self.game.__enter__()
        self.owner, self.archivists = make_user("owner", "Office"), [make_user("A"), make_user("B")]
        self.office, self.desks = Desk(self.owner), [Desk(each) for each in self.archivists]
        self.readers, self.serials = [Reader(each) for each in self.archivists], count(1)
        self.begin()

    def teardown(self):
        transaction.set_rollback(True)
        self.game.__exit__(None, None, None)

    def begin(self):
        self.model, self.pages, places = Decided(), {}, {"a": "Bau", "b": "Bau", "c": "Leute"}
        self.arrive(Version(checked(self.owner, version(places)), places, {}, None))

    def arrive(self, new):
        self.model.versions.append(new)
        self.model.current = new
        self.model.changes.append("producer")

    def is_live(self, some):
        return some is self.model.current and some.state == "open"

    def in_review(self):
        return self.model.current.state == "open"

    def ask(self, desk, some, action, is_allowed, **body):
        response = desk.send(f"submissions/{some.submission.pk}/{action}", **body)
        assert (response.status_code < 300) == is_allowed, f"{action}: {response.content}"
        work_off(some.submission)
        return response

    # The producer, on the page of any version

    @rule(which=ANY, letter=st.sampled_from(LETTERS), change=st.integers(0, 3), way=st.integers(0, 3))
    def correct(self, which, letter, change, way):
        old, serial = pick(self.model.versions, which), next(self.serials)
        places, editions = dict(old.places), dict(old.editions)
        if change == 0 and letter in places and len(places) > 1:
            del places[letter]
        elif change == 1:
            editions[letter] = serial
        elif change == 2:
            places = {each: f"{series} {serial}" for each, series in places.items()}
        else:
            places[letter] = f"Serie {serial}"
        sip = version(places, editions, serial, bad_name=way == 1)
        sent = checked(
            self.owner, sip, previous=Submission.objects.get(pk=old.submission.pk), is_trial=way == 0
        )
        if way == 0:
            self.kept()
            sent = Submission.objects.get(pk=self.office.send(f"submissions/{sent.pk}/deliver").json()["id"])
            work_off(sent)
        self.arrive(new := Version(sent, places, editions, self.model.current, way == 1))
        if way == 1:
            self.ask(self.office, new, "repair", True)

    @precondition(lambda self: any(each.needs_repair for each in self.model.versions))
    @rule(which=ANY)
    def confirm_a_repair(self, which):
        old = pick([each for each in self.model.versions if each.needs_repair], which)
        is_allowed = old is self.model.current and old.state in ("open", "rejected")
        self.ask(self.office, old, "repair/confirm", is_allowed)
        if is_allowed:
            old.needs_repair = False
            self.arrive(Version(Submission.objects.latest("created_at"), old.places, old.editions, None))

    @rule(which=ANY, deletes=st.booleans())
    def withdraw(self, which, deletes):
        old = pick(self.model.versions[::-1], which // 4)
        self.ask(self.office, old, "withdraw", old.state == "open")
        if old.state == "open":
            old.state = "withdrawn"
            self.model.changes.append("producer")
            if old is self.model.current and old.heir and old.heir.state in ("open", "rejected"):
                self.model.current = old.heir
        if deletes and old.state == "withdrawn":
            self.ask(self.office, old, "delete-upload", True, reason="Ours")
            old.state = "deleted"

    # The archivists

    @precondition(in_review)
    @rule(who=WHO, which=ANY, discards=st.booleans())
    def close_or_discard(self, who, which, discards):
        now = self.model.current
        letter = pick(now.places, which)
        amend(self.desks[who], now.submission, letter, **{"discard" if discards else "personal_data": True})
        self.amended(who, letter, discards)

    def amended(self, who, letter, discards):
        if discards:
            self.model.discards.add((letter, self.model.current.editions.get(letter, 0)))
        else:
            self.model.closed.add(letter)
        self.model.changes.append(who)

    @precondition(lambda self: self.in_review() and self.model.closed & set(self.model.current.places))
    @rule(who=WHO, which=ANY)
    def take_a_closure_back(self, who, which):
        now, desk = self.model.current, self.desks[who]
        letter = pick(sorted(self.model.closed & set(now.places)), which)
        number = units_of(desk, now.submission)[f"Dossier {letter}"]["number"]
        for row in desk.get(f"submissions/{now.submission.pk}/amendments").json()["items"]:
            if row["field"] == "personal_data" and number in row["units"] and not row["taken_back"]:
                self.ask(desk, now, f"amendments/{row['id']}/take-back", True, reason="r", units=[number])
        self.model.closed.remove(letter)
        self.model.changes.append(who)

    @precondition(lambda self: self.in_review() and self.model.waiting)
    @rule(who=WHO, which=ANY, places=st.booleans())
    def place_or_dismiss(self, who, which, places):
        model, desk = self.model, self.desks[who]
        (letter, kind), now = pick(sorted(model.waiting), which), model.current
        rows = unplaced(desk, now.submission)
        ids = [each["id"] for each in rows if (each["name"][-1], each["field"]) == (letter, kind)]
        target = pick(now.places, which)
        number = units_of(desk, now.submission)[f"Dossier {target}"]["number"] if places else None
        self.ask(desk, now, "amendments/unplaced", True, ids=ids, unit=number, reason="r")
        if kind == "discard":
            kept = (letter, now.editions.get(letter, 0)) if letter in now.places else None
            model.discards = {each for each in model.discards if each[0] != letter or each == kept}
        else:
            model.closed.remove(letter)
        if places:
            self.amended(who, target, kind == "discard")
        model.changes.append(who)

    @precondition(in_review)
    @rule(who=WHO, kind=st.sampled_from(["accept", "accept", "amend", "describe", "reject"]), which=ANY)
    def open_a_page(self, who, kind, which):
        now = self.model.current
        if kind == "accept" and (self.model.waiting or now.needs_repair or now.submission.state == "invalid"):
            self.ask(self.desks[who], now, "accept", False, reference_code="Blocked")
            return
        letter = pick(now.places, which)
        number = units_of(self.desks[who], now.submission)[f"Dossier {letter}"]["number"]
        url = address(kind, now.submission, *[number] * (kind == "amend"))
        form = form_values(self.readers[who].get(url), "main form")
        self.pages[who] = OpenPage(kind, url, form, now, len(self.model.changes), letter)

    @precondition(lambda self: self.pages)
    @rule(which=WHO)
    def send_the_page(self, which):
        who, model = pick(self.pages, which), self.model
        page, code = self.pages.pop(who), f"R{next(self.serials)}"
        unseen = [each for each in model.changes[page.seen :] if page.kind != "amend" or each != who]
        goes = self.is_live(page.version) and not unseen
        goes &= page.kind != "accept" or model.discarded != set(page.version.places)
        entries = {"reference_code": code, "step": "confirm", "reason": "r", "personal_data": "true"}
        answer = self.readers[who].post(page.url, **page.form | entries)
        assert bool(answer.cssselect("main .notice.error")) != goes, f"Seen: {page.kind} after {unseen}"
        if unseen and self.is_live(page.version) and not model.waiting:
            assert answer.cssselect("#changes li"), "Seen: it does not say what has changed"
        if not goes:
            return
        model.changes.append(who)
        if page.kind == "amend":
            model.closed.add(page.letter)
        elif page.kind == "reject":
            page.version.state = "rejected"
        else:
            model.code = code
        if page.kind == "accept":
            self.kept()
            versions = Submission.objects.filter(pk__in=[each.submission.pk for each in model.versions])
            assert list(versions.exclude(accepted_at=None)) == [page.version.submission]
            self.begin()

    # The laws

    @invariant()
    def kept(self):
        model, desk = self.model, self.desks[0]
        if not self.in_review():
            return
        now = model.current
        expected = tuple("".join(sorted(each)) for each in (model.closed & set(now.places), model.discarded))
        assert marked(desk, now.submission) == expected, "Kept or closed: the units are not as decided"
        waiting = {
            (each["name"][-1], each["field"]) for each in unplaced(desk, now.submission) if each["blocks"]
        }
        assert waiting == model.waiting, "Kept: a closure or a discard is nowhere"
        assert desk.get(f"submissions/{now.submission.pk}").json()["reference_code"] == model.code

    @invariant()
    def one_version_counts(self):
        versions = Submission.objects.filter(pk__in=[each.submission.pk for each in self.model.versions])
        undecided = [each for each in versions.select_related("delivery") if each.awaits_decision]
        assert undecided == [self.model.current.submission] * self.in_review()


@pytest.mark.django_db
def test_a_delivery_keeps_the_laws():
    @seed(int(os.environ.get("LAWS_SEED", 1)))
    def machine():
        return DeliveryLaws()

    games = settings(
        max_examples=int(os.environ.get("LAWS_EXAMPLES", 4)),
        stateful_step_count=35,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(machine, settings=games)
