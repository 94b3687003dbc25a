"""Joins a fonds' rows to its accruals' by the rules of `ingest.description.joining`, reading no AIP.

Of joined units the earliest stands for all, with their figures and their strictest conditions.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import reduce
from typing import Any
from uuid import UUID, uuid5

from django.db.models import Q, QuerySet, Sum

from ingest.description import Access, Level
from ingest.description.joining import joined_access, series_keys
from ingest.packages.aip.records import access_as_json, access_from_json
from portal.holdings.models import Accession, ArchivedUnit

SCHEME = (Level.FONDS, Level.SERIES)
_SUMMED = ("file_count", "byte_count", "dates", "conditions", "shared_conditions")


def keys_of(accessions: QuerySet[Accession]) -> set[UUID]:
    """Returns the keys of the series in some deliveries, as far as they have any."""
    rows = ArchivedUnit.objects.filter(accession__in=list(accessions.values_list("pk", flat=True)))
    return set(filter(None, rows.filter(level__in=SCHEME).values_list("join_key", flat=True)))


def join(accession: Accession, former_keys: Collection[UUID]) -> None:
    """Joins a newly loaded delivery to the others. `former_keys` are those of the rows that it replaces."""
    others = Accession.objects.filter(fonds=accession.fonds).exclude(submission=None).exclude(pk=accession.pk)
    if not (first_two := list(others[:2])):
        return
    # A delivery gets its keys only once it has company.
    alone = first_two if len(first_two) == 1 and not keys_of(others) else []
    sum_up({*former_keys, *(key for each in (accession, *alone) for key in _give_keys(each))})


def _give_keys(accession: Accession) -> list[UUID]:
    """Gives a delivery's fonds and series a key that follows from the path to each, and returns the keys."""
    rows = ArchivedUnit.objects.filter(accession=accession)
    scheme = rows.filter(level__in=SCHEME).only(
        "parent", "ancestors", "title", "source_reference", "file_count"
    )
    children, holding = defaultdict(list), set[int | None]()
    with_records = set(
        rows.exclude(level__in=SCHEME)
        .filter(parent__in=scheme.values("number"))
        .values_list("parent", flat=True)
        .distinct()
    )
    for unit in scheme.order_by("number"):
        children[unit.parent].append(unit)
        if unit.file_count or unit.number in with_records:
            holding.update([unit.number, *unit.ancestors])
    keyed = [(root, UUID(str(accession.fonds))) for root in children[None]]
    for parent, key in keyed:  # The list grows as it is read.
        parent.join_key, parent.is_empty = key, parent.number not in holding
        below = children[parent.number]
        names = series_keys((each.source_reference, each.title) for each in below)
        keyed.extend((child, uuid5(key, repr(name))) for child, name in zip(below, names, strict=True))
    ArchivedUnit.objects.bulk_update([unit for unit, _ in keyed], ["join_key", "is_empty"], batch_size=200)
    return [key for _, key in keyed]


def sum_up(keys: Collection[UUID]) -> None:
    """Lets the earliest unit with each of these keys stand for all that have it."""
    rows = ArchivedUnit.objects.filter(join_key__in=keys)
    in_order = rows.order_by("join_key", "accession__position", "accession__archived_at")
    heads = list(in_order.distinct("join_key").values_list("accession", "number"))
    changing = list(
        rows.filter(Q(is_joined=False) | Q(pk__in=heads)).only("join_key", "is_empty", "unjoined", *_SUMMED)
    )
    figures = defaultdict(list)
    alike = ("join_key", "is_empty", "dates", "conditions", "shared_conditions")
    others = rows.filter(is_joined=True).exclude(pk__in=heads).values(*alike)
    for group in others.annotate(files=Sum("file_count"), bytes=Sum("byte_count")):
        figures[group["join_key"]].append(group)
    first = set(heads)
    for unit in changing:
        unit.unjoin()
        unit.is_joined = unit.pk not in first
        own = {name: getattr(unit, name) for name in alike}
        figures[unit.join_key].append(own | {"files": unit.file_count, "bytes": unit.byte_count})
    for unit in changing:
        if not unit.is_joined and len(figures[unit.join_key]) > 1:
            _stand_for(unit, figures[unit.join_key])
    ArchivedUnit.objects.bulk_update(changing, ["is_joined", "unjoined", *_SUMMED], batch_size=200)


def _stand_for(head: ArchivedUnit, figures: Sequence[Any]) -> None:
    head.unjoined = {name: getattr(head, name) for name in _SUMMED}
    own = [(access_from_json(**each["conditions"]), not each["is_empty"]) for each in figures]
    head.conditions = access_as_json(joined_access(own))
    if shared := [
        access_from_json(**each["shared_conditions"]) for each in figures if each["shared_conditions"]
    ]:
        head.shared_conditions = access_as_json(reduce(Access.stricter, shared))
    head.file_count, head.byte_count = (sum(each[name] for each in figures) for name in ("files", "bytes"))
    head.dates = _span([each["dates"] for each in figures if each["dates"]])


def _span(texts: Sequence[str]) -> str:
    """Returns the period that covers some that `date_text` has written. An open end stays open."""
    ends = [text.split(" – ") for text in texts]
    starts, lasts = [each[0] for each in ends], [each[-1] for each in ends]
    start = "?" if "?" in starts else min(starts, key=lambda text: text.removeprefix("ca. "), default="")
    # A year ends after all of its days.
    last = "?" if "?" in lasts else max(lasts, key=lambda text: text.removeprefix("ca. ") + "~", default="")
    return " – ".join(dict.fromkeys([start, last]))
