"""The ISAD(G) tree, loaded a level at a time, and the details of one unit."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.urls import reverse
from django.views.decorators.http import require_safe

from ingest.description import Access
from portal.accounts.access import current_user, needs
from portal.accounts.models import Permission
from portal.core.pages import asked_number, is_partial
from portal.submissions.forms.handling import FindingAidForm
from portal.submissions.models import PackageUnit, Submission
from portal.submissions.queries.contents import FONDS, ancestors, children, files_around, files_of, units
from portal.submissions.services.changing import require_contents
from portal.submissions.views.common import about_submission, page, preview_context
from portal.units.amendments import on_unit

LEVEL_SIZE = 100
FILES_PER_PAGE = 50


class _Branch(NamedTuple):
    """What the tree shows of a unit. Hundreds of whole rows would take a third of the page's time."""

    number: int
    parent: int | None
    child_count: int
    title: str
    dates: str
    delivered: dict[str, str]
    is_discarded: bool
    classification: str
    privacy: bool | None
    public_status: str
    protection_years: int | None
    protection_end: date | None
    other_conditions: bool

    @property
    def access(self) -> Access:
        return Access._make(self[-len(Access._fields) :])


@needs(Permission.SUBMIT)
@require_safe
@about_submission
def unit(
    request: HttpRequest, submission: Submission, number: int = FONDS, file_number: int | None = None
) -> HttpResponse:
    """Shows the tree, and beside it one unit or the preview of one of its files."""
    report = require_contents(submission)
    chosen = get_object_or_404(units(report), number=number)
    above = ancestors(chosen)
    file_page = Paginator(chosen.files, FILES_PER_PAGE).get_page(request.GET.get("page"))
    context: dict[str, object] = {
        "unit": chosen,
        "ancestors": above,
        "fields": chosen.fields,
        "access": chosen.access,
        "restrictions": chosen.restrictions,
        "page": file_page,
        "files": files_of(chosen, (file_page.number - 1) * FILES_PER_PAGE, FILES_PER_PAGE),
    }
    if file_number is not None:
        if file_number not in chosen.files:
            raise Http404
        around = [
            pair and reverse("submissions:preview_in", args=[submission.pk, *pair])
            for pair in files_around(chosen, file_number)
        ]
        context |= preview_context(request, submission, file_number, chosen) | {
            "previous_file": around[0],
            "next_file": around[1],
        }
    elif current_user(request).may(Permission.REVIEW) and (
        chosen.delivered or chosen.is_discarded or chosen.files
    ):
        context["amendments"] = on_unit(
            submission.pk, number, [each.number for each in above], with_files=not submission.archived_at
        )
    if is_partial(request) and file_number is None:
        return page(request, "description/unit", submission, context)
    context["tree"] = _tree(submission, [*above, chosen], asked_number(request, "after") or 0)
    return page(request, "description/page", submission, {**context, "form": FindingAidForm()})


@needs(Permission.SUBMIT)
@require_safe
@about_submission
def level(request: HttpRequest, submission: Submission, number: int) -> HttpResponse:
    """Answers with the units one level below a unit, for the tree."""
    parent = get_object_or_404(units(require_contents(submission)), number=number)
    rows = list(map(_Branch._make, _window(parent, asked_number(request, "after") or 0)))
    return page(request, "description/level", submission, _level(parent, rows))


def _window(parent: PackageUnit, after: int) -> QuerySet[PackageUnit, Any]:
    """Returns one more unit than a level shows, to tell whether it goes on."""
    return children(parent).filter(number__gt=after).values_list(*_Branch._fields)[: LEVEL_SIZE + 1]


def _level(parent: PackageUnit, rows: Sequence[_Branch | PackageUnit]) -> dict[str, object]:
    return {"parent": parent, "units": rows[:LEVEL_SIZE], "goes_on": len(rows) > LEVEL_SIZE}


def _tree(submission: Submission, path: list[PackageUnit], after: int) -> str:
    """Returns the tree, opened down to the last unit of the path.

    It is built upwards, so that depth costs no stack.
    """
    html = ""
    for level in _levels_upwards(path, after):
        context = {
            **level,
            "submission": submission,
            "report": submission.report,
            "chosen": path[-1],
            "opened_level": html,
        }
        html = render_to_string("submissions/description/level.html", context)
    return html


def _levels_upwards(path: list[PackageUnit], after: int) -> Iterator[dict[str, object]]:
    chosen = path[-1]
    lowest, upper = _window(chosen, after), [_window(unit, 0) for unit in path[:-1]]
    rows = sorted(map(_Branch._make, lowest.union(*upper, all=True) if upper else lowest))

    def below(parent: PackageUnit) -> list[_Branch]:
        return [row for row in rows if row.parent == parent.number]

    yield _level(chosen, below(chosen)) | {"is_excerpt": after > 0}
    for opened, parent in pairwise(reversed(path)):
        # A unit far down a long level stands alone, with a link to the others.
        is_far = all(row.number != opened.number for row in below(parent)[:LEVEL_SIZE])
        yield _level(parent, [opened] if is_far else below(parent)) | {"opened": opened, "is_excerpt": is_far}
    yield {"units": path[:1], "opened": path[0]}
