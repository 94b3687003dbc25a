"""The migration that makes deliveries of the chains of release 0.2."""

from uuid import uuid5

from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from portal.submissions.models import Delivery, Submission
from portal.submissions.services import erasing, receiving, review
from portal.submissions.services.decisions import reject
from portal.units.models import StoredAmendment
from tests.portal.submissions.test_packing import packed, upload
from tests.support.deliveries import amend, marked, unplaced, version
from tests.support.desk import Desk
from tests.support.submissions import checked, send, work_off

PLACES = {"a": "Personal", "b": "Personal", "c": "Bau"}


def link(submission, previous):
    """Chains two submissions as release 0.2 did, which handed on no setting."""
    Submission.objects.filter(pk=submission.pk).update(previous=previous)
    return submission


def migrate_anew():
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
    newest = MigrationExecutor(connection).loader.graph.leaf_nodes()
    for target in ([("submissions", "0011_ledger")], newest):
        MigrationExecutor(connection).migrate(target)


def test_chains_become_deliveries_with_what_was_dropped_on_the_way(owner, archivist):
    desk = Desk(archivist)
    # Of the two dossiers that one amendment closed, a correction had only one. A discard came too late.
    first, fork = checked(owner, version(PLACES)), send(owner, b"fork")
    desk.send(f"submissions/{first.pk}/amendments", q="Dossier Z", personal_data=True, reason="Names")
    amend(desk, first, "b", discard=True)
    review.set_description(first, archivist, "R 1", "Akten")
    review.assign(first, archivist, archivist)
    link(fork, first)
    second = link(checked(owner, version({"b": "Personal", "c": "Bau"})), first)
    copy = StoredAmendment.objects.get(field="personal_data")
    copy.pk, copy.key, copy.submission, copy.units = None, uuid5(second.pk, str(copy.key)), second.pk, [3, 6]
    copy.save()
    review.withdraw(link(send(owner, b"withdrawn"), second), owner)

    erased = checked(owner, version(PLACES))
    amend(desk, erased, "a", classification="secret")
    reject(erased, archivist, "No")
    erasing.erase_upload(erased, owner, "Mine")
    after_erasure = link(checked(owner, version(PLACES)), erased)

    folder = upload(owner, is_trial=True)
    trial = packed(owner, folder, title="Chosen")
    delivered = receiving.deliver(trial, owner)
    plain = upload(owner)
    review.withdraw(withdrawn := packed(owner, plain), owner)
    single = checked(owner)

    migrate_anew()
    found = {each.current: each for each in Delivery.objects.all()}
    assert {current: each.versions.count() for current, each in found.items()} == {
        second: 4,
        after_erasure: 2,
        delivered: 3,
        withdrawn: 2,
        single: 1,
    }
    assert (found[delivered].current_trial, found[delivered].packing["title"]) == (trial, "Chosen")
    assert [(each["name"], each["field"], each["blocks"]) for each in unplaced(desk, second)] == [
        ("Z-a Dossier a", "personal_data", True),
        ("Z-b Dossier b", "discard", True),
    ]
    assert [(each["value"], each["person"]) for each in unplaced(desk, after_erasure)] == [
        ("secret", "archivist")
    ]
    third = send(
        owner, version({"c": "Hochbau", "b": "Hochbau"}), previous=Submission.objects.get(pk=first.pk)
    )
    work_off(third)
    assert (third.previous, third.reference_code, third.title, third.assignee) == (
        second,
        "R 1",
        "Akten",
        archivist,
    )
    assert (marked(desk, third), len(unplaced(desk, third))) == (("bc", ""), 2)
    assert desk.send(f"submissions/{single.pk}/accept", reference_code="A").status_code == 200
