"""The producer's list of submissions, which for archivists is the queue."""

from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from portal.accounts.access import current_user, needs, organisation_for, signed_in, visible_organisations
from portal.accounts.models import AcceptanceRule, Permission, User
from portal.accounts.queries import archivists
from portal.core.pages import asked_number
from portal.submissions.access import visible_submissions
from portal.submissions.models import State, Submission
from portal.submissions.queries.queue import (
    ORDERS,
    QueueFilter,
    count_replaced,
    counts_by_organisation,
    counts_by_state,
    queue,
    searched,
    waits_to_be_packed,
)
from portal.submissions.queries.routine import try_rule

PAGE_SIZE = 50
# Listed like a state, so that an attempt which nobody has to decide on leaves "in review" and "has errors".
REPLACED = "replaced"
# So are trial checks, which nobody reviews.
TRIAL = "trial"
# And folders, whose only error is that they are no package yet.
FOLDER = "folder"


@signed_in
@require_safe
def submissions(request: HttpRequest) -> HttpResponse:
    """Lists the submissions that a person may see, under the chosen filters."""
    if not (user := current_user(request)).may(Permission.SUBMIT):
        return redirect("holdings:index")  # This is where everybody lands after signing in.
    wanted = _wanted(request, user)
    hits, filters = searched(visible_submissions(user), wanted.text), replace(wanted, text="")
    states, chosen = _states(hits, filters, user), REPLACED if wanted.replaced else wanted.state
    chosen = request.GET["state"] if request.GET.get("state") in (TRIAL, FOLDER) else chosen
    listed = hits.filter(is_trial=chosen == TRIAL) if chosen else hits
    if chosen in (FOLDER, State.INVALID):
        listed = listed.filter(waits_to_be_packed() if chosen == FOLDER else ~waits_to_be_packed())
    page = _page(queue(listed, filters), request.GET.get("page"))
    context = {
        "page": page,
        "wanted": wanted,
        "is_filtered": bool(chosen) or wanted != QueueFilter(),
        "total": sum(count for _value, _label, count in states),
        "chosen_state": chosen,
        "states": [(value, label, count) for value, label, count in states if count or value == chosen],
    }
    if user.may(Permission.ACT_FOR_OFFICE):
        is_busy = any(submission.is_being_checked for submission in page)
        return render(request, "submissions/list/own.html", {**context, "is_busy": is_busy})
    totals = {found.id: found.total for found in counts_by_organisation(hits, filters)}
    context["organisations"] = [(one, totals.get(one.pk, 0)) for one in visible_organisations(user)]
    context["orders"] = {
        "": _("Newest first"),
        "received": _("Oldest first"),
        "title": _("Title"),
        "creator": _("Creator"),
        "dates": _("Dates"),
        "-size": _("Largest first"),
        "reference_code": _("Reference code"),
    }
    context["colleagues"] = archivists().exclude(pk=user.pk).order_by("username")
    return render(request, "submissions/list/queue.html", context)


@needs(Permission.ADMINISTER)
@require_safe
def rule_trial(request: HttpRequest, organisation_id: int) -> HttpResponse:
    """Shows how many of an office's last packages would have passed the rule in an agreement's form."""
    rule = AcceptanceRule("needs_virus_scan" in request.GET, request.GET.getlist("tolerated"))
    trial = try_rule(organisation_for(current_user(request), organisation_id), rule)
    return render(request, "submissions/parts/rule_trial.html", {"trial": trial})


def _page(ordered: QuerySet[Submission], number: str | None) -> Page[Any]:
    """Returns one page. It is found by ids alone, so that the rows before it are joined to nothing."""
    page: Page[Any] = Paginator(ordered.values_list("pk", flat=True), PAGE_SIZE).get_page(number)
    page.object_list = list(ordered.filter(pk__in=list(page)))
    return page


def _states(visible: QuerySet[Submission], wanted: QueueFilter, user: User) -> list[tuple[str, str, int]]:
    real, trials = (visible.filter(is_trial=is_trial) for is_trial in (False, True))
    trial_count = (
        0
        if user.may(Permission.REVIEW)
        else sum(counts_by_state(trials, replace(wanted, replaced=None)).values())
    )
    counts = counts_by_state(real, replace(wanted, replaced=False))
    folders = counts_by_state(real.filter(waits_to_be_packed()), replace(wanted, replaced=None))[
        State.INVALID
    ]
    counts[State.INVALID] -= folders
    states = [(state.value, str(state.label), count) for state, count in counts.items()]
    return [
        *states,
        (FOLDER, _("To be packed"), folders),
        (REPLACED, _("Replaced"), count_replaced(real, wanted)),
        (TRIAL, _("Trial checks"), trial_count),
    ]


def _wanted(request: HttpRequest, user: User) -> QueueFilter:
    state, order = request.GET.get("state", ""), request.GET.get("order", "")
    return QueueFilter(
        text=request.GET.get("q", "").strip(),
        state=state if state in State.values else "",
        organisation=asked_number(request, "organisation"),
        assignee=asked_number(request, "assignee") if user.may(Permission.REVIEW) else None,
        replaced=state == REPLACED if state in (*State.values, REPLACED) else None,
        received_from=_asked_day(request, "from"),
        received_to=_asked_day(request, "to"),
        order=order if order.removeprefix("-") in ORDERS else "",
    )


def _asked_day(request: HttpRequest, name: str) -> date | None:
    with suppress(ValueError):
        return date.fromisoformat(request.GET.get(name, ""))
    return None
