"""Plays every operation on the holdings in random order, and checks the four laws after each step.

LAWS_SEED and LAWS_EXAMPLES make it play other games, and more of them.
"""

import io
import json
import os
import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.test import Client
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from ingest.rules.catalogue import CATALOGUE
from portal.holdings.models import Aip
from portal.holdings.services import indexing
from portal.jobs.running import run_due_jobs
from portal.storage import uploads
from portal.submissions.models import Submission
from portal.texts.models import Passage
from tests.laws.archive import Archive, tables
from tests.laws.model import Amendment, Delivery, Holdings, Removal
from tests.support.aips import unzipped
from tests.support.holdings import manage, store_folder
from tests.support.inside import decide_held
from tests.support.pages import Reader, form_values
from tests.support.routine import NO_SCAN, agree, watch
from tests.support.submissions import checked, zipped

ANY = st.integers(0, 11)
CHANGES = st.sampled_from(
    [
        ("personal_data", True),
        ("personal_data", False),
        *(("closed_until", f"{y}-01-01") for y in (2080, 2070)),
    ]
)


def pick(choices, number):
    return choices[number % len(choices)]


def succeeded(response):
    assert response.status_code < 300, response.content
    return response.json() if response.content else None


@dataclass
class Handout:
    """An ordered DIP, with the closure that each of its dossiers had when the archivist was shown it."""

    id: str
    shown: dict
    is_confirmed: bool
    link: str | None = None


class Laws(RuleBasedStateMachine):
    def __init__(self, folder):
        super().__init__()
        self.archive, self.model = Archive(folder), Holdings()
        self.desk, self.handouts, self.open_page = self.archive.desk, [], None
        self.links, self.requests, self.numbers = [], [], set()
        self.rows = {}

    def teardown(self):
        self.archive.close()

    @initialize()
    def begin(self):
        self.accept(0, False)
        self.archive.back_up()

    def held_units(self):
        return [u for each in self.model.held for u in (each.series, *each.dossiers) if u.is_held]

    def decide(self, change, undo, send, confirms):
        """Makes a change in the model and in the archive, which must ask first if it loosens a closure."""
        before = self.model.closures()
        change()
        response = send(confirm=False)
        if loosened := self.model.loosened_since(before):
            assert response.status_code == 409, (
                f"Closed: {loosened[0].code} was opened without a confirmation"
            )
            if not confirms:
                return undo()
            response = send(confirm=True)
        return succeeded(response)

    # Decisions

    @precondition(lambda self: self.archive.is_replica_up and len(self.model.deliveries) < 4)
    @rule(which=ANY, accrues=st.sampled_from([True, True, False]))
    def accept(self, which, accrues):
        peer = pick(self.model.held, which) if accrues and self.model.held else None
        delivery = Delivery(next(self.model.serials), peer and peer.fonds)
        delivery.dossiers[0].is_stamped = which % 3 != 1
        delivery.id = str(checked(self.archive.owner, delivery.sip()).pk)
        options = {"aip_per_dossier": True, "accrual_to": peer and peer.code}
        for taken in self.model.deliveries[-1:]:
            again = self.desk.send(f"submissions/{delivery.id}/accept", reference_code=taken.code)
            assert again.status_code == 409, f"Kept: the code {taken.code} was given twice"
        succeeded(
            self.desk.send(f"submissions/{delivery.id}/accept", reference_code=delivery.code, **options)
        )
        Submission.objects.get(pk=delivery.id).jobs.update(queue="bulk")
        run_due_jobs()
        self.model.deliveries.append(delivery)
        self.model.join(delivery)

    @precondition(lambda self: self.archive.is_replica_up and len(self.model.deliveries) < 5)
    @rule(which=ANY, is_cleared=st.booleans())
    def deliver_by_rule(self, which, is_cleared):
        """A package that is left in the watched folder is seen there again after a restore."""
        peer, office = pick(self.model.held or [None], which), self.archive.owner.organisation
        delivery = Delivery(next(self.model.serials), peer and peer.fonds)
        tolerant = NO_SCAN | {"tolerated": [code for code, each in CATALOGUE.items() if each.waivable]}
        agree(office, self.archive.archivist, "N{n}", peer.code if peer else "", tolerant, per_dossier=True)
        (path := self.archive.inbox / f"{delivery.serial}.zip").write_bytes(zipped(delivery.sip()))
        watch(5, 5, 30 * is_cleared)
        agree(office, self.archive.archivist, "", "", None)
        receipt = json.loads(path.with_suffix(".zip.receipt.json").read_text())
        delivery.id, delivery.code = receipt["submission"], receipt["reference_code"]
        assert delivery.code not in self.numbers, f"Kept: the code {delivery.code} was given twice"
        self.numbers.add(delivery.code)
        self.model.deliveries.append(delivery)
        self.model.join(delivery)

    @precondition(lambda self: self.archive.is_replica_up and len(self.model.deliveries) < 5)
    @rule(which=ANY)
    def take_over(self, which):
        """The list grows, so each run repeats all earlier rows, whatever has become of them since."""
        peer, office = pick(self.model.held or [None], which), self.archive.owner.organisation
        delivery = Delivery(next(self.model.serials), peer and peer.fonds)
        agree(office, self.archive.archivist, "", "", None, per_dossier=True)
        (self.archive.folder / f"{delivery.code}.zip").write_bytes(zipped(delivery.sip()))
        self.rows[delivery] = f"{delivery.code}.zip;{office.pk};{delivery.code};{peer.code if peer else ''}"
        rows = [row for each, row in self.rows.items() if not each.series.is_erased]
        (listing := self.archive.folder / "list.csv").write_text(
            "\n".join(["path;organisation;reference_code;accrual_to", *rows])
        )
        manage("take_over", listing)
        delivery.id = str(Submission.objects.get(reference_code=delivery.code).pk)
        self.model.deliveries.append(delivery)
        self.model.join(delivery)

    @precondition(lambda self: self.model.held)
    @rule(which=ANY, change=CHANGES, confirms=st.booleans())
    def amend(self, which, change, confirms):
        unit, amendment = pick(self.held_units(), which), Amendment("", *change)
        reached = self.model.reach(unit)
        made = self.decide(
            lambda: [each.amendments.append(amendment) for each in reached],
            lambda: [each.amendments.pop() for each in reached] and None,
            lambda confirm: self.desk.amend_held(unit.code, branch=True, confirm=confirm, **dict([change])),
            confirms,
        )
        if made:
            amendment.id = made[0]["id"]
            self.model.amendments.append(amendment)

    @precondition(lambda self: self.model.held)
    @rule(which=ANY, confirms=st.booleans())
    def close_a_series(self, which, confirms):
        series = pick(self.model.held, which).series
        self.amend(self.held_units().index(series), ("personal_data", True), confirms)

    def stamped(self):
        return [u for u in self.model.dossiers if u.is_held and u.is_stamped and not u.is_dismissed]

    @precondition(lambda self: self.stamped())
    @rule(which=ANY)
    def dismiss_a_stamp(self, which):
        unit = pick(self.stamped(), which)
        self.work()
        succeeded(decide_held(self.desk, unit.code, "dismiss"))
        unit.is_dismissed = True

    def standing(self):
        held = {each for unit in self.held_units() for each in unit.amendments}
        return [each for each in self.model.amendments if each in held and not each.is_taken_back]

    @precondition(lambda self: self.standing())
    @rule(which=ANY, confirms=st.booleans())
    def take_back(self, which, confirms):
        amendment = pick(self.standing(), which)
        address = f"holdings/amendments/{amendment.id}/take-back"
        self.decide(
            lambda: setattr(amendment, "is_taken_back", True),
            lambda: setattr(amendment, "is_taken_back", False),
            lambda confirm: self.desk.send(address, reason="A mistake", confirm=confirm),
            confirms,
        )

    @precondition(lambda self: self.model.held)
    @rule(which=ANY)
    def recode(self, which):
        delivery, code = pick(self.model.held, which), f"R{next(self.model.serials)}"
        succeeded(self.desk.amend_held(f"{delivery.code}.1", reference_code=code))
        delivery.code = code

    @precondition(lambda self: self.model.held)
    @rule(which=ANY)
    def convert(self, which):
        succeeded(self.desk.send("conversions", fonds=pick(self.model.held, which).code, format="GIF"))
        run_due_jobs()

    @precondition(lambda self: self.model.held)
    @rule(which=ANY)
    def remove(self, which):
        unit = pick(self.held_units(), which)
        delivery, is_revocation = unit.delivery, unit not in unit.delivery.dossiers
        if is_revocation:
            address = f"submissions/{delivery.id}/revoke"
        else:
            aip = Aip.objects.get(submission=delivery.id, part=delivery.dossiers.index(unit) + 1)
            address = f"aips/{aip.pk}/deaccession"
        is_whole = is_revocation or sum(each.is_held for each in delivery.dossiers) == 1
        target = delivery if is_whole else unit
        target.removal = Removal(
            succeeded(self.desk.send(address, reason="Internal"))["id"], target, is_revocation
        )
        self.model.removals.append(target.removal)

    def undoable(self):
        standing = [each for each in self.model.removals if each.of.removal is each and not each.is_erased]
        return [each for each in standing if isinstance(each.of, Delivery) or not each.of.delivery.removal]

    @precondition(lambda self: self.undoable())
    @rule(which=ANY)
    def bring_back(self, which):
        removal = pick(self.undoable(), which)
        succeeded(self.desk.send(f"removals/{removal.id}/call-off", reason="It was right"))
        removal.of.removal = None
        if isinstance(removal.of, Delivery):
            self.model.join(removal.of)

    # Handing out

    def dossiers_in(self, unit):
        return {u: u.closure() for u in self.model.reach(unit) if u in u.delivery.dossiers and u.is_held}

    @precondition(lambda self: self.model.held)
    @rule(which=ANY, is_confirmed=st.booleans())
    def order_a_dip(self, which, is_confirmed):
        unit = pick(self.held_units(), which)
        order = {"units": [unit.code], "archive": "X", "confirmation": "A permit" * is_confirmed}
        response = self.desk.send("dips", **order)
        if is_confirmed or response.status_code != 409:
            self.handouts = [
                *self.handouts[-2:],
                Handout(succeeded(response)["id"], self.dossiers_in(unit), is_confirmed),
            ]

    @precondition(lambda self: self.model.held)
    @rule(which=ANY, is_confirmed=st.booleans())
    def export_and_take_in_elsewhere(self, which, is_confirmed):
        delivery = pick(self.model.held, which)
        shown = {unit: unit.closure() for unit in delivery.dossiers if unit.is_held}
        response = self.desk.send("exports", delivery=delivery.code, confirmation="A contract" * is_confirmed)
        if not is_confirmed and any(unit.is_closed for unit in shown):
            assert response.status_code == 409, "Closed: an export needs no confirmation"
            return
        self.handouts = [
            *self.handouts[-2:],
            export := Handout(succeeded(response)["id"], shown, is_confirmed),
        ]
        run_due_jobs()
        assert self.archive.closed_elsewhere(self.desk.get(f"exports/{export.id}/download")) == {
            unit.code: unit.is_closed for unit in shown
        }, "Kept, closed or gone: the export is not what was decided"

    @precondition(lambda self: self.model.held)
    @rule(which=ANY)
    def download_an_aip(self, which):
        unit = pick([each for each in self.model.dossiers if each.is_held], which)
        aip = Aip.objects.get(submission=unit.delivery.id, part=unit.delivery.dossiers.index(unit) + 1)
        with tempfile.TemporaryDirectory() as folder:
            ZipFile(io.BytesIO(self.desk.get(f"aips/{aip.pk}/download?ledger=true").getvalue())).extractall(
                folder
            )
            is_handed_out = self.archive.command_line_dip(unit.code, Path(folder))
        assert is_handed_out != unit.is_closed, f"Closed: the downloaded AIP misjudges {unit.code}"

    @precondition(lambda self: self.model.held)
    @rule(which=ANY)
    def use_the_selection(self, which):
        """The first call opens the page. The second sends its form, which may be stale by then."""
        reader = Reader(self.archive.archivist)
        if not self.open_page:
            unit = pick(self.held_units(), which)
            reader.post("/holdings/selection/remove/", all="")
            form = form_values(reader.post("/holdings/selection/add/", code=unit.code), "form.narrow")
            self.open_page = form, self.dossiers_in(unit)
            return
        (form, shown), self.open_page = self.open_page, None
        filled = {"archive": "X", "language": "en", "confirmation": "A permit", "is_confirmed": "on"}
        response = reader.client.post("/holdings/selection/", form | filled)
        if response.status_code == 302:
            self.handouts.append(Handout(response.url.split("/")[-2], shown, True))

    @precondition(lambda self: self.model.held)
    @rule(which=ANY, view_only=st.booleans(), is_approved_at_once=st.booleans())
    def a_clerk_orders(self, which, view_only, is_approved_at_once):
        unit = pick(self.held_units(), which)
        order = {"units": [unit.code], "archive": "X", "requester": "A reader", "view_only": view_only}
        made, shown = succeeded(self.archive.clerk.send("dips", **order)), self.dossiers_in(unit)
        is_waiting = made["state"] == "waiting"
        assert is_waiting or not any(each.is_closed for each in shown), "Closed: a clerk needs no approval"
        handout = Handout(made["id"], shown, False, made["link"])
        self.requests += [handout] * is_waiting
        handouts = self.links if view_only else self.handouts
        handouts[:] = [*handouts[-1:], handout]
        if is_waiting and is_approved_at_once:
            self.approve_or_revoke(True)

    @precondition(lambda self: self.requests or self.links)
    @rule(approves=st.booleans())
    def approve_or_revoke(self, approves):
        handout = self.requests.pop() if self.requests else self.links[0]
        if approves and self.desk.send(f"dips/{handout.id}/approve", reason="A permit").status_code == 200:
            handout.is_confirmed = True
        elif not approves:
            self.desk.send(f"dips/{handout.id}/revoke")
            handout.shown = {}

    # Time and mishaps

    @rule()
    def work(self):
        self.archive.sweep()
        for removal in self.model.removals:
            removal.is_erased |= (
                removal.is_due and removal.of.removal is removal and self.archive.is_replica_up
            )

    @rule()
    def a_month_passes(self):
        self.archive.days += 31
        for removal in self.model.removals:
            removal.is_due = True
        self.work()

    @rule()
    def mount_or_unmount_the_replica(self):
        self.archive.mount_replica(not self.archive.is_replica_up)
        self.work()

    @precondition(lambda self: self.archive.is_replica_up)
    @rule()
    def replace_the_replicas_disk(self):
        self.work()
        self.archive.replace_the_replicas_disk()
        self.work()

    @rule()
    def back_up(self):
        self.archive.back_up()

    @rule(which=ANY, loses_data_folder=st.booleans(), is_replica_late=st.booleans(), months=st.integers(0, 1))
    def restore(self, which, loses_data_folder, is_replica_late, months):
        self.archive.mount_replica(True)
        self.work()
        self.archive.days += 31 * months
        self.archive.mount_replica(not is_replica_late)
        self.archive.restore(pick(self.archive.backups, which), loses_data_folder)
        self.handouts, self.requests, self.open_page = [], [], None
        for link in self.links:
            link.shown = {}
        for removal in self.model.removals:
            removal.is_due = False
        if is_replica_late:
            self.archive.sweep()
            for response in (self.desk.get("holdings"), self.desk.amend_held("D1.1", note="Too early")):
                assert response.status_code == 409, "Closed: it serves although a store has not been seen"
                assert str(self.archive.replica) in response.json()["detail"]
            self.archive.mount_replica(True)
        self.work()  # A worker loads the units that were decided on since the backup.

    @rule(which=ANY, count=st.sampled_from([1, 11]))
    def lose_supplements(self, which, count):
        bags = [path.parents[1] for path in store_folder().glob("[!.]*/data/amendments.json")]
        for bag in sorted(bags, key=lambda bag: -bag.stat().st_mtime)[which % 2 :][:count]:
            shutil.rmtree(bag)
        self.the_command_line_opens_nothing()
        self.work()
        assert all(bag.is_dir() for bag in bags), "Kept: a lost supplement was not mended"

    # The laws

    @invariant()
    def kept_and_closed(self):
        found = succeeded(self.desk.get("holdings/search?q=Dossier"))["items"]
        shown = {
            u["title"]: (u["reference_code"], bool(u["restrictions"])) for u in found if u["level"] == "file"
        }
        expected = {f"Dossier {u.mark}": (u.code, u.is_closed) for u in self.model.dossiers if u.is_held}
        assert shown == expected, "Kept, closed or gone: the holdings are not what was decided"
        for stored in self.archive.stored_bytes():
            lost = [u.code for u in self.model.dossiers if not u.is_erased and u.contents not in stored]
            assert not lost, f"Kept: a store has lost {lost}"
            left = [u.code for u in self.model.dossiers if u.is_erased and u.contents in stored]
            assert not left, f"Gone: a store still has {left}"

    @invariant()
    def the_command_line_opens_nothing(self):
        barred = [unit for unit in self.model.dossiers if unit.is_closed or not unit.is_held]
        for unit in barred[:1] + barred[1:][-1:]:
            assert not self.archive.command_line_dip(unit.code), f"Closed: dip hands out {unit.code}"

    @invariant()
    def a_dip_holds_only_what_was_seen(self):
        for handout in self.handouts:
            if (response := self.desk.get(f"dips/{handout.id}/download")).status_code != 200:
                continue
            inside = unzipped(io.BytesIO(response.getvalue())).values()
            for unit in (unit for unit in self.model.dossiers if unit.contents in inside):
                assert unit.is_held, f"Gone: a DIP holds {unit.code}"
                assert unit in handout.shown, f"Seen: a DIP holds {unit.code}, which was not shown"
                is_covered = handout.is_confirmed and any(handout.shown[unit])
                assert is_covered or not unit.is_closed, f"Closed: no confirmation covers {unit.code}"

    @invariant()
    def a_clerk_finds_only_what_is_open(self):
        found = {u["title"] for u in self.archive.clerk.search("Dossier") if u["level"] == "file"}
        are_open = {f"Dossier {u.mark}" for u in self.model.dossiers if u.is_held and not u.is_closed}
        assert found == are_open, "Closed or gone: a clerk finds other units than the open ones"

    @invariant()
    def the_index_has_what_is_held(self):
        held = [unit for unit in self.model.dossiers if unit.is_held]
        archived = Passage.objects.filter(submission__in=[each.id for each in self.model.deliveries])
        indexed = set(re.findall(r"mark\w+", " ".join(archived.values_list("text", flat=True))))
        assert indexed <= {unit.mark for unit in held}, "Gone: the index has a removed file"
        for desk, allowed in ((self.desk, held), (self.archive.clerk, [u for u in held if not u.is_closed])):
            found = desk.get('holdings/search?inside=true&q="The contents"').text
            expected = {unit.mark for unit in allowed} & indexed
            assert set(re.findall(r"mark\w+", found)) == expected, "Closed: a search finds other files"
        assert indexing.progress() or len(indexed) == len(held), "Kept: the index lacks a file"

    @invariant()
    def a_reader_sees_only_what_was_seen(self):
        for link in self.links:
            start, _, key = link.link.partition("?")
            for unit in self.model.dossiers:
                if unit.mark in Client().get(f"{start}{unit.delivery.id}/{unit.number}/?{key}").text:
                    assert unit.is_held, f"Gone: a link shows {unit.code}"
                    assert link.shown.get(unit) == unit.closure(), f"Seen: a link shows {unit.code}"
                    assert link.is_confirmed or not unit.is_closed, f"Closed: a link shows {unit.code}"

    @invariant()
    def gone(self):
        for unit in self.model.dossiers:
            deaccessions = [each for each in unit.removals if not each.keeps_upload]
            if not (deaccessions and Submission.objects.filter(pk=unit.delivery.id).exists()):
                continue
            address = f"submissions/{unit.delivery.id}"
            for view in ("units", "files", "files?q=txt", "description?format=csv", "history", "download"):
                response = self.archive.office.get(f"{address}/{view}")
                assert (view, response.status_code) != ("download", 200), "Gone: its upload is served"
                assert unit.mark.encode() not in response.getvalue(), f"Gone: {view} has it"
            assert unit.mark not in Reader(self.archive.owner).client.get(f"/{address}/receipt/").text
            is_due = any(each.is_erased for each in deaccessions) and self.archive.is_replica_up
            if is_due and not (unit.delivery.removal and not unit.delivery.removal.is_erased):
                self.work()
                assert not uploads.package_path(unit.delivery.id).exists(), "Gone: its upload is still there"

    @invariant()
    def rebuilt_equals_live(self):
        assert self.archive.rebuilt_tables() == tables(), "Kept: the stores do not give what the database has"


@pytest.mark.usefixtures("transactional_db", "soffice")
def test_the_four_laws(tmp_path_factory):
    @seed(int(os.environ.get("LAWS_SEED", 1)))
    def machine():
        return Laws(tmp_path_factory.mktemp("laws"))

    games = settings(
        max_examples=int(os.environ.get("LAWS_EXAMPLES", 4)),
        stateful_step_count=25,
        deadline=None,
        database=None,
        phases=[Phase.generate],  # Shrinking would replay a game of half a minute hundreds of times.
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(machine, settings=games)
