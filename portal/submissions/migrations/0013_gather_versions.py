"""Gives each chain of corrections, with its trial checks, one delivery and one current version.

Of a delivery that is not yet accepted, it also recovers what an earlier release had dropped on the way.
"""

from collections import defaultdict
from typing import Any
from uuid import UUID, uuid4, uuid5

import django.db.models.deletion
from django.db import migrations, models

SETTINGS = ("reference_code", "title", "numbering")
CHOSEN = ("title", "creator", "protection_period", "dossier_depth", "convert", "choices")
ON_ACCESS = ("dates", "protection_period", "closed_until", "classification", "personal_data", "public_status")
OPEN = ("unclassified", "false", "public", "0")
CARRIED = (*ON_ACCESS, "title", "note", "discard")


def gather(apps: Any, editor: Any) -> None:
    deliveries, packings = apps.get_model("submissions", "Delivery"), apps.get_model("submissions", "Packing")
    chosen = {each.pop("original"): each for each in packings.objects.values("original", *CHOSEN)}
    made, members = [], []
    for versions in _chains(apps):
        real, trials = ([each for each in versions if each.is_trial == kind] for kind in (False, True))
        packing: Any = next((chosen[each.pk] for each in reversed(versions) if each.pk in chosen), {})
        delivery = deliveries(current=_current(real), current_trial=_current(trials), packing=packing)
        if current := delivery.current:
            _take_settings(apps, delivery, real)
            earlier = [each for each in reversed(real) if each.created_at <= current.created_at]
            holders = (each for each in earlier if len(real) == 1 or _has_units(apps, each))
            delivery.amended = next(holders, None)
        made.append((delivery, real))
        members += [(each.pk, delivery.pk) for each in versions]
    deliveries.objects.bulk_create([delivery for delivery, _ in made], batch_size=1000)
    editor.execute(
        "UPDATE submissions_submission SET delivery_id = given.delivery"
        " FROM unnest(%s::uuid[], %s::uuid[]) AS given (version, delivery) WHERE id = given.version",
        [[version for version, _ in members], [delivery for _, delivery in members]],
    )
    for delivery, real in made:
        if real and not delivery.current.accepted_at:
            _recover_amendments(apps, delivery, real)
    editor.execute("SET CONSTRAINTS ALL IMMEDIATE")  # No table with pending checks can be altered.


def _chains(apps: Any) -> list[list[Any]]:
    """Returns the submissions that belong together, each group oldest first."""
    submissions = list(apps.get_model("submissions", "Submission").objects.order_by("created_at"))
    delivered = apps.get_model("submissions", "Event").objects.filter(
        kind="delivered", details__has_key="submission"
    )
    links = [(each.pk, each.previous_id) for each in submissions if each.previous_id]
    links += [(event.submission_id, UUID(event.details["submission"])) for event in delivered]
    leader = {each.pk: each.pk for each in submissions}

    def leader_of(version: UUID) -> UUID:
        while leader[version] != version:
            version = leader[version]
        return version

    for one, other in links:
        leader[leader_of(one)] = leader_of(other)
    chains = defaultdict(list)
    for each in submissions:
        chains[leader_of(each.pk)].append(each)
    return list(chains.values())


def _current(versions: list[Any]) -> Any:
    """Returns the newest version that is not withdrawn. A folder is withdrawn with its only package."""
    standing = [each for each in versions if each.state != "withdrawn"]
    if not standing:
        return versions[-1] if versions else None
    newest, later = standing[-1], versions[versions.index(standing[-1]) + 1 :]
    packed = (each for each in later if each.events.filter(kind="packed", details__original=str(newest.pk)))
    return next(packed, newest)


def _take_settings(apps: Any, delivery: Any, real: list[Any]) -> None:
    """Gives the delivery what was set last on any version, and an undecided current version too."""
    current = delivery.current
    if len(real) > 1 and not current.accepted_at:
        events = apps.get_model("submissions", "Event").objects.filter(submission__in=real).order_by("pk")
        for kind, names in (("described", SETTINGS), ("assigned", ("assignee_id",))):
            for name in names if (event := events.filter(kind=kind).last()) else ():
                setattr(current, name, getattr(event.submission, name))
        current.save()
    for name in (*SETTINGS, "assignee_id"):
        setattr(delivery, name, getattr(current, name))


def _has_units(apps: Any, version: Any) -> bool:
    amendments = apps.get_model("submissions", "StoredAmendment").objects.filter(submission=version.pk)
    return bool(version.reports.exclude(finished_at=None).filter(unit_count__gt=0) or amendments.exists())


def _recover_amendments(apps: Any, delivery: Any, real: list[Any]) -> None:
    """Puts up for placing each amendment that never reached the version which has the others."""
    unplaced = apps.get_model("submissions", "UnplacedAmendment")
    lost = [*_left_behind(apps, delivery.amended_id, real)] if len(real) > 1 else []
    lost += [each for version in real if version.original_deleted_at for each in _erased(apps, version, real)]
    for each in lost:
        each["blocks"] = each["field"] == "discard" or (
            each["field"] in ON_ACCESS and each["value"] not in OPEN
        )
    unplaced.objects.bulk_create([unplaced(delivery=delivery, **each) for each in lost], batch_size=1000)


def _left_behind(apps: Any, holder: UUID | None, real: list[Any]) -> list[dict[str, Any]]:
    versions = {each.pk: each for each in real if not each.accepted_at}
    rows = list(apps.get_model("submissions", "StoredAmendment").objects.filter(submission__in=versions))
    taken_back = {row.value for row in rows if row.field == "take_back"}
    # A copy's key was made of its version's id and the key that it copied.
    copies = {uuid5(version, str(row.key)): row.key for row in rows for version in versions}
    families, family_of = defaultdict(list), dict[UUID, UUID]()
    for row in sorted((row for row in rows if row.field in CARRIED), key=lambda row: row.pk):
        family_of[row.key] = family_of.get(copies.get(row.key, row.key), row.key)
        families[family_of[row.key]].append(row)
    lost = []
    for family in families.values():
        first, arrived = family[0], next((row for row in family if row.submission == holder), None)
        if taken_back.intersection(str(row.key) for row in family):
            continue
        if arrived and len(arrived.units) == len(first.units):
            continue
        there = set(_names(apps, versions[arrived.submission], arrived.units).values()) if arrived else ()
        names = _names(apps, versions[first.submission], first.units)
        missing = [number for number in first.units if names.get(number) not in there]
        facts = {name: getattr(first, name) for name in ("key", "branch", "field", "value", "person", "at")}
        facts |= {"reason": first.reason, "sha256": versions[first.submission].sha256}
        # Where names do not tell which units were left behind, an archivist looks at them all.
        lost += [facts | {"number": each, "name": names.get(each, "")} for each in missing or first.units]
    return lost


def _names(apps: Any, version: Any, numbers: list[int]) -> dict[int, str]:
    units = apps.get_model("submissions", "PackageUnit").objects.filter(report=version.report_id or 0)
    found = units.filter(number__in=numbers).values_list("number", "source_reference", "title", "delivered")
    return {
        number: f"{reference} {delivered.get('title', title)}".strip()
        for number, reference, title, delivered in found
    }


def _erased(apps: Any, version: Any, real: list[Any]) -> list[dict[str, Any]]:
    """Returns what the history knows of the amendments that were deleted with an upload. It has no units."""
    events = apps.get_model("submissions", "Event").objects.filter(submission__in=real).order_by("pk")
    if version.accepted_at or events.filter(kind="carried_over", details__previous=str(version.pk)):
        return []
    standing: dict[tuple[str, str, int], list[dict[str, Any]]] = {}
    for event in events.filter(submission=version, kind__in=["amended", "taken_back"]):
        facts = {name: event.details[name] for name in ("field", "value", "reason")}
        likeness = (facts["field"], facts["value"], event.details["units"])
        standing.setdefault(likeness, [])
        if event.kind == "taken_back":
            standing[likeness] = standing[likeness][:-1]
        else:
            person = f"{event.actor.first_name} {event.actor.last_name}".strip() or event.actor.username
            facts |= {"key": uuid4(), "branch": False, "person": person, "at": event.at, "number": 0}
            standing[likeness].append(facts)
    return [facts for alike in standing.values() for facts in alike]


class Migration(migrations.Migration):
    dependencies = [("submissions", "0012_delivery")]

    operations = [
        migrations.RunPython(gather, migrations.RunPython.noop),
        migrations.AlterField(
            model_name="submission",
            name="delivery",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="versions",
                to="submissions.delivery",
            ),
        ),
    ]
