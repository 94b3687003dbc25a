"""Submissions in the REST API, over the same services as the pages. `tus` has routes of its own."""

from ninja import Router

from portal.submissions.api import amendments, contents, inside, packing, reports, review, submissions

router = Router()
for _module in (submissions, packing, reports, contents, inside, amendments, review):
    router.add_router("", _module.router)
