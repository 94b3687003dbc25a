"""Who may use each route, by method. A method that is not named is for nobody, except that HEAD follows GET.

A name in braces is a value from route_scene.py. Give `json`, `query` or `headers` where a request would
otherwise fail before it reaches the access check. Routes with {submission} are also tried on a trial check.
"""

from dataclasses import dataclass

NOBODY = frozenset()
OWNER = frozenset({"owner"})
OFFICE = OWNER | {"colleague"}
PRODUCERS = OFFICE | {"outsider"}
ADMINISTRATOR = frozenset({"archivist"})
ARCHIVIST = ADMINISTRATOR | {"curator"}  # who does not administer
STAFF = ARCHIVIST | {"clerk"}
INVOLVED = OFFICE | ARCHIVIST
SENDERS = PRODUCERS | ARCHIVIST
SIGNED_IN = PRODUCERS | STAFF
EVERYONE = SIGNED_IN | {"anonymous"}


@dataclass
class Entry:
    audiences: dict
    json: dict
    query: dict
    headers: dict
    delivers: set
    """The methods that a token of the scope `deliver` may use, where its owner may."""


def allow(json=None, query=None, headers=None, delivers=frozenset(), **audiences):
    return Entry(audiences, json or {}, query or {}, headers or {}, delivers)


def form(audience):
    return allow(GET=audience, POST=audience)


def under(prefix, entries):
    return {prefix + path: entry for path, entry in entries.items()}


TUS = {"Tus-Resumable": "1.0.0"}

ACCOUNT_PAGES = under("/accounts/", {
    "": form(SIGNED_IN),
    "login/": form(EVERYONE),
    "login/code/": form(EVERYONE),
    "logout/": form(EVERYONE),
    "inactive/": allow(GET=EVERYONE),
    "language/": allow(POST=EVERYONE),
    "invitation/{invitation}/": form(EVERYONE),
    "confirm/": form(SIGNED_IN),
    "confirm/code/": form(SIGNED_IN),
    "oidc/{provider}/login/": allow(POST=EVERYONE),
    "oidc/{provider}/link/": allow(POST=SIGNED_IN),
    "oidc/{provider}/login/callback/": allow(GET=NOBODY),  # except on the way back from the provider
    "password/change/": form(SIGNED_IN),
    "password/reset/": form(EVERYONE),
    "password/reset/sent/": allow(GET=EVERYONE),
    "password/reset/done/": allow(GET=EVERYONE),
    "password/reset/{reset_user}-{reset_key}/": form(EVERYONE),
    "two-factor/": allow(GET=SIGNED_IN),
    "two-factor/on/": form(SIGNED_IN),
    "two-factor/off/": form(SIGNED_IN),
    "two-factor/codes/": allow(GET=SIGNED_IN),
    "two-factor/codes/new/": form(SIGNED_IN),
    "two-factor/codes/download/": allow(GET=SIGNED_IN),
    "tokens/": form(SIGNED_IN),
    "tokens/{token}/revoke/": allow(POST=OWNER),
})  # fmt: skip

ORGANISATION_PAGES = under("/organisations/", {
    "": form(ADMINISTRATOR),
    "{organisation}/": form(ADMINISTRATOR),
    "{organisation}/agreement/": form(ADMINISTRATOR),
    "{organisation}/agreement/{version}/": form(ADMINISTRATOR),
    "{organisation}/rule-trial/": allow(GET=ADMINISTRATOR),
    "log/": allow(GET=ADMINISTRATOR),
    "people/": allow(GET=ADMINISTRATOR),
    "people/invite/": form(ADMINISTRATOR),
    "people/{person}/": form(ADMINISTRATOR),
    "people/{invited}/invite/": allow(POST=ADMINISTRATOR),
    "people/{invited}/withdraw/": allow(POST=ADMINISTRATOR),
    "people/{person}/deactivate/": allow(POST=ADMINISTRATOR),
    "people/{person}/reactivate/": allow(POST=ADMINISTRATOR),
    "people/{person}/two-factor/off/": allow(POST=ADMINISTRATOR),
})  # fmt: skip

SUBMISSION_PAGES = under("/submissions/{submission}/", {
    "": allow(GET=INVOLVED),
    "progress/": allow(GET=INVOLVED),
    "history/": allow(GET=INVOLVED),
    "report/": allow(GET=INVOLVED),
    "report/{code}/fixed/": allow(GET=INVOLVED),
    "report/{code}/new/": allow(GET=INVOLVED),
    "description/": allow(GET=INVOLVED),
    "description/{unit}/": allow(GET=INVOLVED),
    "description/{unit}/children/": allow(GET=INVOLVED),
    "description/{document}/files/{its_file}/": allow(GET=INVOLVED),
    "description/{unit}/amend/": form(ARCHIVIST),
    "search/amend/": form(ARCHIVIST),
    "suspects/": form(ARCHIVIST),
    "held-already/": allow(GET=ARCHIVIST),
    "amendments/": allow(GET=ARCHIVIST),
    "amendments/unplaced/": form(ARCHIVIST),
    "amendments/{amendment}/take-back/": form(ARCHIVIST),
    "files/{file}/": allow(GET=INVOLVED),
    "files/{file}/discard/": form(ARCHIVIST),
    "checklist/": allow(POST=ARCHIVIST),
    "delete-upload/": form(INVOLVED),
    "description/settings/": form(ARCHIVIST),
    "files/": allow(GET=INVOLVED),
    "search/": allow(GET=INVOLVED, query={"q": "txt"}),
    "download/package/": allow(GET=INVOLVED),
    "download/files/{file}/": allow(GET=INVOLVED),
    "download/report.{report_format}": allow(GET=INVOLVED),
    "download/finding-aid/": allow(GET=INVOLVED, query={"format": "ead-2002"}),
    "repair/": allow(GET=INVOLVED),
    "repair/record/": allow(GET=INVOLVED),
    "repair/request/": allow(POST=INVOLVED),
    "repair/confirm/": allow(POST=INVOLVED),
    "pack/": form(INVOLVED),
    "pack/tree/": form(INVOLVED),
    "deliver/": allow(POST=OFFICE),
    "correct/": form(INVOLVED),
    "withdraw/": form(OFFICE),
    "accept/": form(ARCHIVIST),
    "reject/": form(ARCHIVIST),
    "comment/": allow(POST=INVOLVED),
    "assign/": allow(POST=ARCHIVIST),
    "recheck/": allow(POST=INVOLVED),
    "retry-archiving/": allow(POST=ARCHIVIST),
})  # fmt: skip

OTHER_PAGES = {
    "/": allow(GET=SIGNED_IN),
    "/help/": allow(GET=SIGNED_IN),
    "/upload/": form(SENDERS),
    "/submissions/several/": allow(POST=ARCHIVIST),
    "/upload/samples/{sample}/": allow(GET=PRODUCERS),
    "/metrics": allow(GET=NOBODY),  # it has a token of its own
}

REASON = {"reason": "A reason"}
FONDS = {"unit": "A.1"}
AMENDED = {"title": "Another title", **REASON}
NAME = {"name": "Another name"}
PERSON = {"email": "another@example.org", "role": "archivist"}

ACCOUNT_API = under("/api/v1/", {
    "tokens": allow(GET=SIGNED_IN, POST=SIGNED_IN, json=NAME),
    "tokens/{token}": allow(DELETE=OWNER),
    "organisations": allow(GET=SENDERS, POST=ADMINISTRATOR, json=NAME),
    "organisations/{organisation}": allow(PUT=ADMINISTRATOR, json=NAME),
    "organisations/{organisation}/agreements": allow(GET=INVOLVED, POST=ADMINISTRATOR, json={"terms": {}}),
    "log": allow(GET=ADMINISTRATOR),
    "people": allow(GET=ADMINISTRATOR, POST=ADMINISTRATOR, json=PERSON),
    "people/{person}": allow(PUT=ADMINISTRATOR, json=PERSON),
    "people/{invited}/invitation": allow(POST=ADMINISTRATOR, DELETE=ADMINISTRATOR),
    "people/{person}/deactivate": allow(POST=ADMINISTRATOR),
    "people/{person}/reactivate": allow(POST=ADMINISTRATOR),
    "people/{person}/second-factor": allow(DELETE=ADMINISTRATOR),
})  # fmt: skip

SUBMISSION_API = under("/api/v1/submissions/{submission}", {
    "": allow(GET=INVOLVED, PATCH=ARCHIVIST, json={"title": "Another title"}, delivers={"GET"}),
    "/history": allow(GET=INVOLVED),
    "/report": allow(GET=INVOLVED, delivers={"GET"}),
    "/findings": allow(GET=INVOLVED, delivers={"GET"}),
    "/comparison": allow(GET=INVOLVED),
    "/comparison/{code}": allow(GET=INVOLVED, query={"change": "fixed"}),
    "/description": allow(GET=INVOLVED, query={"format": "xisadg-3.0"}),
    "/units": allow(GET=INVOLVED),
    "/units/{unit}": allow(GET=INVOLVED, PATCH=ARCHIVIST, json=AMENDED),
    "/amendments": allow(GET=ARCHIVIST, POST=ARCHIVIST, json={"q": "Protokoll", "note": "A note", **REASON}),
    "/amendments/unplaced": allow(GET=ARCHIVIST, POST=ARCHIVIST, json={"ids": [1], "unit": None, **REASON}),
    "/amendments/{amendment}/take-back": allow(POST=ARCHIVIST, json=REASON),
    "/checklist": allow(GET=ARCHIVIST, POST=ARCHIVIST, json={"ticked": {}}),
    "/delete-upload": allow(POST=INVOLVED, json=REASON),
    "/files/{file}/discard": allow(POST=ARCHIVIST, json=REASON),
    "/files/{file}/preview": allow(GET=INVOLVED),
    "/files": allow(GET=INVOLVED),
    "/search": allow(GET=INVOLVED, query={"q": "Minutes"}),
    "/suspects": allow(GET=ARCHIVIST, POST=ARCHIVIST, json={"ids": ["a"], "decision": "close", **REASON}),
    "/held-already": allow(GET=ARCHIVIST),
    "/files/{file}": allow(GET=INVOLVED),
    "/files/{file}/download": allow(GET=INVOLVED),
    "/download": allow(GET=INVOLVED),
    "/comments": allow(GET=INVOLVED, POST=INVOLVED, json={"text": "A comment"}),
    "/withdraw": allow(POST=OFFICE),
    "/recheck": allow(POST=ARCHIVIST),  # producers only after a system fault, or for a trial check
    "/repair": allow(GET=INVOLVED, POST=INVOLVED),
    "/pack": allow(GET=INVOLVED, POST=INVOLVED, json={"title": "A title", "protection_period": 30}),
    "/deliver": allow(POST=OFFICE),
    "/repair/confirm": allow(POST=INVOLVED),
    "/assign": allow(POST=ARCHIVIST, json={"assignee": None}),
    "/accept": allow(POST=ARCHIVIST, json={"reference_code": "B 2"}),
    "/reject": allow(POST=ARCHIVIST, json={"reason": "A reason"}),
    "/retry-archiving": allow(POST=ARCHIVIST),
})  # fmt: skip

OTHER_API = under("/api/v1/", {
    "": allow(),
    "docs": allow(GET=EVERYONE, OPTIONS=EVERYONE),
    "openapi.json": allow(GET=EVERYONE, OPTIONS=EVERYONE),
    "checklist": allow(GET=SENDERS),
    "submissions": allow(GET=SENDERS, POST=SENDERS, delivers={"GET", "POST"}),
    "submissions/counts": allow(GET=SENDERS),
    "submissions/{archived}/receipt": allow(GET=INVOLVED, delivers={"GET"}),
    "depositions": allow(POST=NOBODY),  # it takes its token only from the address
    "uploads": allow(POST=SENDERS, OPTIONS=EVERYONE, headers=TUS, delivers={"POST"}),
    "uploads/{upload}": allow(
        HEAD=OWNER, PATCH=OWNER, DELETE=OWNER, OPTIONS=EVERYONE, headers=TUS,
        delivers={"HEAD", "PATCH", "DELETE"}
    ),
})  # fmt: skip

HOLDINGS_PAGES = under("/holdings/", {
    "": allow(GET=STAFF),
    "units/{archived}/{unit}/": allow(GET=STAFF),
    "units/{archived}/{document}/files/{unit}/": allow(GET=ARCHIVIST),
    "units/{archived}/{unit}/amend/": form(ARCHIVIST),
    "units/{archived}/finding-aid/": allow(GET=ARCHIVIST, query={"format": "ead3"}),
    "units/{archived}/revoke/": form(ARCHIVIST),
    "units/{archived}/export/": form(ARCHIVIST),
    "amend/": form(ARCHIVIST),
    "amendments/{held_amendment}/take-back/": form(ARCHIVIST),
    "accessions/": allow(GET=ARCHIVIST),
    "conversions/": form(ARCHIVIST),
    "expiring/": allow(GET=ARCHIVIST),
    "suspects/": allow(GET=ARCHIVIST),
    "suspects/{archived}/": form(ARCHIVIST),
    "catalogues/": allow(GET=ARCHIVIST),
    "catalogues/{archived}/units/": allow(GET=ARCHIVIST),
    "catalogues/{archived}/unpublished/": allow(POST=ARCHIVIST),
    "removals/": allow(GET=ARCHIVIST),
    "removals/{removal}/approve/": allow(POST=ARCHIVIST),
    "removals/{removal}/call-off/": form(ARCHIVIST),
    "aips/{aip}/deaccession/": form(ARCHIVIST),
    "selection/": form(STAFF),
    "selection/add/": allow(POST=STAFF),
    "selection/remove/": allow(POST=STAFF),
    "dips/": allow(GET=STAFF),
    "dips/{request}/approve/": allow(POST=ARCHIVIST),
    "dips/{request}/revoke/": allow(POST=STAFF),
    "dips/{dip}/": allow(GET=ARCHIVIST),
    "dips/{dip}/download/": allow(GET=ARCHIVIST),
    "stores/": allow(GET=ARCHIVIST),
    "stores/fixity/": allow(GET=ARCHIVIST),
    "aips/": allow(GET=ARCHIVIST),
    "aips/{aip}/": allow(GET=ARCHIVIST),
    "aips/{aip}/audit/": allow(POST=ARCHIVIST),
    "aips/{aip}/download/": allow(GET=ARCHIVIST),
}) | {"/submissions/{archived}/receipt/": allow(GET=INVOLVED)}  # fmt: skip

HOLDINGS_API = under("/api/v1/", {
    "stores": allow(GET=ARCHIVIST),
    "stores/fixity": allow(GET=ARCHIVIST),
    "aips": allow(GET=ARCHIVIST),
    "aips/{aip}": allow(GET=ARCHIVIST),
    "aips/{aip}/download": allow(GET=ARCHIVIST),
    "aips/{aip}/audits": allow(GET=ARCHIVIST, POST=ARCHIVIST),
    "holdings": allow(GET=STAFF),
    "holdings/search": allow(GET=STAFF, query={"q": "Protokoll"}),
    "holdings/suspects": allow(
        GET=ARCHIVIST, POST=ARCHIVIST, query=FONDS, json={"ids": ["a"], "decision": "close", **REASON}
    ),
    "holdings/expiring": allow(GET=ARCHIVIST, query={"year": 2050}),
    "holdings/preview": allow(GET=ARCHIVIST, query={"unit": "A.4"}),
    "holdings/description": allow(GET=ARCHIVIST, query={"unit": "A.1", "format": "ead3"}),
    "holdings/amendments": allow(GET=ARCHIVIST, POST=ARCHIVIST, query=FONDS, json=FONDS | AMENDED),
    "holdings/amendments/{held_amendment}/take-back": allow(POST=ARCHIVIST, json=REASON),
    "submissions/{archived}/revoke": allow(POST=ARCHIVIST, json=REASON),
    "aips/{aip}/deaccession": allow(POST=ARCHIVIST, json=REASON),
    "removals": allow(GET=ARCHIVIST),
    "removals/{removal}/approve": allow(POST=ARCHIVIST),
    "removals/{removal}/call-off": allow(POST=ARCHIVIST, json=REASON),
    "accessions": allow(GET=ARCHIVIST),
    "conversions": allow(GET=ARCHIVIST, POST=ARCHIVIST),
    "conversions/{conversion}": allow(GET=ARCHIVIST),
    "dips": allow(GET=STAFF, POST=STAFF, json={"units": ["A.1"]}),
    "dips/{request}/approve": allow(POST=ARCHIVIST),
    "dips/{request}/revoke": allow(POST=STAFF),
    "dips/{link}/views": allow(GET=ARCHIVIST),
    "exports": allow(POST=ARCHIVIST, json={"fonds": "A", "confirmation": "A contract"}),
    "exports/{export}": allow(GET=ARCHIVIST),
    "exports/{export}/download": allow(GET=ARCHIVIST),
    "dips/{dip}": allow(GET=ARCHIVIST),
    "dips/{dip}/download": allow(GET=ARCHIVIST),
})  # fmt: skip

KEY = {"key": "{key}"}

READING_ROOM = under("/read/{link}/", {
    "": allow(GET=EVERYONE, query=KEY),
    "{archived}/{unit}/": allow(GET=EVERYONE, query=KEY),
    "{archived}/{document}/{unit}/": allow(GET=EVERYONE, query=KEY),
})  # fmt: skip

GROUPS = {
    "reading room": READING_ROOM,
    "account pages": ACCOUNT_PAGES,
    "organisation pages": ORGANISATION_PAGES,
    "submission pages": SUBMISSION_PAGES,
    "other pages": OTHER_PAGES,
    "account API": ACCOUNT_API,
    "submission API": SUBMISSION_API,
    "other API": OTHER_API,
    "holdings pages": HOLDINGS_PAGES,
    "holdings API": HOLDINGS_API,
}
