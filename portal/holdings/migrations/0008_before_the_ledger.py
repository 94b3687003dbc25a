"""Fills the new tables from what earlier releases have stored. The heads are written once all is migrated."""

from typing import Any

from django.db import migrations
from django.db.models import Count, F, Q


def enter_deliveries(apps: Any, _editor: object) -> None:
    aip, accession, delivery = (
        apps.get_model("holdings", name) for name in ("Aip", "Accession", "ArchivedDelivery")
    )
    accruals = apps.get_model("submissions", "StoredAmendment").objects.filter(field="accrual_to")
    fonds = dict(accruals.values_list("submission", "value"))
    fonds |= dict(accession.objects.exclude(fonds=None).values_list("submission", "fonds"))
    bags = aip._base_manager.order_by()
    codes = dict(bags.values_list("submission", "reference_code").distinct())
    delivery.objects.bulk_create(
        (delivery(submission=id, fonds=fonds.get(id, id), reference_code=code) for id, code in codes.items()),
        1000,
    )
    accession.objects.update(position=0, organisation=F("office"))
    # Their series need keys, and their figures may count converted copies.
    joined = accession.objects.values("fonds").annotate(count=Count("pk")).filter(count__gt=1).values("fonds")
    converted = bags.exclude(replaced_by=None).values("submission")
    accession.objects.filter(Q(fonds__in=joined) | Q(submission__in=converted)).update(is_judged=False)


def fix_receipts(apps: Any, _editor: object) -> None:
    """Writes each receipt down as it was given, as far as that is still known."""
    submission, receipt, unit, amendment = (
        apps.get_model("submissions", name)
        for name in ("Submission", "Receipt", "PackageUnit", "StoredAmendment")
    )
    bags = apps.get_model("holdings", "Aip")._base_manager
    for each in submission.objects.exclude(archived_at=None).iterator():
        details = dict(
            each.events.filter(kind__in=["accepted", "recovered", "archived"]).values_list("kind", "details")
        )
        code = (details.get("accepted") or details.get("recovered") or {}).get(
            "reference_code", each.reference_code
        )
        ids = details.get("archived", {}).get("aips", [])
        rows = bags.filter(submission=each.pk).values_list("pk", "unit_code", "unit_title", "byte_count")
        known = {str(id): facts for id, *facts in rows}
        amendments, units = (
            amendment.objects.filter(submission=each.pk),
            unit.objects.filter(report=each.report_id),
        )
        void = set(amendments.filter(field="take_back").values_list("value", flat=True))
        standing = [
            row for row in amendments.filter(field__in=["discard", "removal"]) if str(row.key) not in void
        ]
        reasons = {number: row.reason for row in standing if row.field == "discard" for number in row.units}
        counted = {1, *(row.units[0] for row in standing if row.field == "removal")}
        receipt.objects.create(
            submission=each,
            reference_code=code,
            file_count=sum(units.filter(number__in=counted).values_list("file_count", flat=True)),
            aips=[[id, *known.get(id, ["", "", 0])] for id in ids],
            discarded=[
                [
                    code + (f".{row.number}" if each.numbering == "sequential" else row.outline),
                    row.title,
                    reasons[row.number],
                ]
                for row in units.filter(number__in=reasons).order_by("number")
            ],
        )


def number_picks(apps: Any, _editor: object) -> None:
    """Lets each pick name its unit by number. One whose unit has been removed goes."""
    pick, unit, accession = (
        apps.get_model("holdings", name) for name in ("Pick", "ArchivedUnit", "Accession")
    )
    renamed = list(accession.objects.exclude(former_codes=[]).values_list("former_codes", "reference_code"))
    taken = set()
    for each in pick.objects.all():
        codes = [
            new + each.code[len(old) :]
            for olds, new in renamed
            for old in olds
            if each.code.startswith(f"{old}.")
        ]
        found = (
            unit.objects.filter(code__in=[each.code, *codes])
            .values_list("accession__submission", "number")
            .first()
        )
        if found and (each.user_id, found) not in taken:
            taken.add((each.user_id, found))
            each.submission, each.number = found
            each.save()
        else:
            each.delete()


class Migration(migrations.Migration):
    dependencies = [("holdings", "0007_ledger"), ("submissions", "0011_ledger")]

    operations = [migrations.RunPython(step) for step in (enter_deliveries, fix_receipts, number_picks)]
