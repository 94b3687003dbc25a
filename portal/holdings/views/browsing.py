"""Every fonds, the search, and one unit with those below it."""

from uuid import UUID

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from ingest.container.names import storable
from portal.accounts.access import archivist_only, current_user
from portal.core.pages import asked_number
from portal.holdings import queries
from portal.holdings.services.orders import picked_codes

PAGE_SIZE = 50


@archivist_only
@require_safe
def index(request: HttpRequest) -> HttpResponse:
    context: dict[str, object] = {"picked": picked_codes(current_user(request))}
    if text := storable(request.GET.get("q", "")).strip():
        keys, has_more = queries.search(text)
        hits = Paginator(keys, PAGE_SIZE).get_page(request.GET.get("page"))
        rows = queries.with_parents(queries.with_keys(list(hits)))
        context |= {"text": text, "page": hits, "rows": rows, "has_more": has_more}
    else:
        page = Paginator(queries.all_fonds(queries.listed()), PAGE_SIZE).get_page(request.GET.get("page"))
        context |= {"page": page, "rows": [(fonds, None) for fonds in page]}
    return render(request, "holdings/index.html", context)


@archivist_only
@require_safe
def unit(request: HttpRequest, submission_id: UUID, number: int) -> HttpResponse:
    chosen = get_object_or_404(queries.units(), accession__submission=submission_id, number=number)
    after = asked_number(request, "after") or 0
    below = list(queries.children(chosen, queries.listed(), after)[: PAGE_SIZE + 1])
    context = {
        "unit": chosen,
        "ancestors": queries.ancestors(chosen),
        "fields": chosen.fields,
        "rows": [(child, None) for child in below[:PAGE_SIZE]],
        "after": after,
        "next_after": below[PAGE_SIZE - 1].number if len(below) > PAGE_SIZE else None,
        "picked": picked_codes(current_user(request)),
    }
    return render(request, "holdings/unit.html", context)
