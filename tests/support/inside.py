"""Packages with something inside their files."""

import hashlib

from tests.support.deliveries import version
from tests.support.planted import AHV, IBAN

CERTIFICATE = f"Zeugnis für Anna Muster, geboren am 3.4.1961, versichert unter {AHV}, Konto {IBAN}.".encode()
STAMPED = "VERTRAULICH\nLagebericht über die Wasserversorgung in Zürich".encode()


def with_files(places=None, **contents):
    """The dossiers a, b and c, all open. The file of each letter that is named has those bytes."""
    sip = version(places or dict.fromkeys("abc", "Bau"))
    for letter, data in contents.items():
        sip.files[path := f"content/{letter}/p.txt"] = data
        sip.listed[path].fields["pruefsumme"] = hashlib.md5(data).hexdigest()
    return sip


def suspects(desk, submission):
    return desk.get(f"submissions/{submission.pk}/suspects").json()["items"]


def decide(desk, submission, decision, *ids):
    ids = ids or [each["id"] for each in suspects(desk, submission)]
    return desk.send(f"submissions/{submission.pk}/suspects", ids=ids, decision=decision, reason="Looked at")


def decide_held(desk, code, decision):
    ids = [each["id"] for each in desk.get(f"holdings/suspects?unit={code}").json()["items"]]
    return desk.send(f"holdings/suspects?unit={code}", ids=ids, decision=decision, reason="Looked at")


def closed_held(desk):
    """The closed dossiers of the holdings, with the reasons."""
    units = desk.search("Dossier")
    return {u["title"][-1]: u["restrictions"] for u in units if u["level"] == "file" and u["restrictions"]}


def found_inside(desk, text):
    """The titles of the holdings' units in whose files a text stands."""
    response = desk.get(f"holdings/search?inside=true&q={text}")
    assert response.status_code == 200, response.content
    return [unit["title"] for unit in response.json()["items"] if unit["hits"]]
