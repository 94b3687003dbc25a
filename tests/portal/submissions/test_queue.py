from importlib import import_module

import pytest
from django.db import connection

from portal.submissions.access import visible_submissions
from portal.submissions.models import CheckReport
from portal.submissions.queries.queue import (
    UNASSIGNED,
    QueueFilter,
    counts_by_organisation,
    counts_by_state,
    queue,
    searched,
)
from portal.submissions.services.review import assign, withdraw
from tests.support.sip_builder import Sip
from tests.support.submissions import checked, send


@pytest.fixture
def visible(owner, outsider, archivist):
    bridge = send(owner, b"1", "bridge.zip")
    withdraw(bridge, owner)
    send(owner, b"2", "bridge again.zip", previous=bridge)
    assign(send(outsider, b"3", "school.zip"), archivist, archivist)
    send(owner, b"4", "bridge trial.zip", is_trial=True)
    return visible_submissions(archivist)


def names(visible, **wanted):
    return [submission.file_name for submission in queue(visible, QueueFilter(**wanted))]


def test_search_and_filters(visible, archivist, outsider):
    assert names(visible) == ["school.zip", "bridge again.zip", "bridge.zip"]
    assert names(visible, text="AGAIN examples") == ["bridge again.zip"]
    assert names(visible, text=str(visible.first().pk)) == ["school.zip"]
    assert names(visible, state="withdrawn") == ["bridge.zip"]
    assert names(visible, organisation=outsider.organisation_id) == ["school.zip"]
    assert names(visible, assignee=archivist.pk) == ["school.zip"]
    assert names(visible, assignee=UNASSIGNED) == ["bridge again.zip", "bridge.zip"]
    assert [submission.is_replaced for submission in queue(visible, QueueFilter())] == [False, False, True]


def test_the_search_ignores_accents_and_finds_a_delivery_number(owner, archivist):
    (sip := Sip()).delivery.fields["ablieferungsnummer"] = "ABL 2024/17"
    checked(owner, sip, name="Numbered.zip")
    for name in ("ZÜRICH.zip", "Zu\u0308rich (Mac).zip", "Straße.zip", "L’Abbé.zip", "Москва.zip"):
        send(owner, name.encode(), name)
    wanted = {
        "zurich": 2,
        "Zürich": 2,
        "zuerich": 2,
        "strasse": 1,
        "l'abbe": 1,
        "Москва": 1,
        "abl 2024/17": 1,
    }
    wanted |= {"(mac": 1, "z.rich": 0, "[a-z]": 0, "\\": 0, "ü" * 5000: 0}
    assert {text: len(names(visible_submissions(archivist), text=text)) for text in wanted} == wanted


def test_the_migration_finds_the_delivery_numbers_of_earlier_reports(owner, archivist):
    (sip := Sip()).delivery.fields["ablieferungsnummer"] = "2024/17"
    checked(owner, sip, name="Numbered.zip")
    checked(owner)
    CheckReport.objects.update(delivery_number="")
    migration = import_module("portal.submissions.migrations.0014_counts_and_delivery_number")
    with connection.cursor() as cursor:
        cursor.execute(migration.FROM_THE_FONDS)
    assert names(visible_submissions(archivist), text="2024/17") == ["Numbered.zip"]


@pytest.mark.parametrize("few", [1, 2])
def test_a_search_gives_the_same_hits_whether_they_are_few_or_many(visible, monkeypatch, few):
    monkeypatch.setattr("portal.submissions.queries.queue.FEW_HITS", few)
    assert names(searched(visible, "bridge")) == ["bridge again.zip", "bridge.zip"]
    assert names(searched(visible, "tunnel")) == []


def test_each_count_ignores_its_own_filter(visible, owner):
    wanted = QueueFilter(state="queued", organisation=owner.organisation_id)
    by_state = {state: count for state, count in counts_by_state(visible, wanted).items() if count}
    assert by_state == {"queued": 1, "withdrawn": 1}
    assert [count.total for count in counts_by_organisation(visible, wanted)] == [1, 1]
