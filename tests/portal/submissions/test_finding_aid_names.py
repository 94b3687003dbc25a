"""A submission's finding aid keeps its name and its ids, so that a catalogue knows it again."""

from tests.support.desk import Desk
from tests.support.holdings import archived


def test_it_is_known_by_its_first_code_as_in_the_holdings(owner, archivist):
    desk, submission = Desk(archivist), archived(owner, archivist, code="StA 7")
    desk.amend_held("StA 7.1", reference_code="Z")
    own, held = (
        desk.get(f"{path}format=csv")
        for path in (f"submissions/{submission.pk}/description?", "holdings/description?unit=Z.1&")
    )
    assert own["Content-Disposition"] == held["Content-Disposition"] == 'attachment; filename="StA-7.csv"'
    assert own.getvalue() == held.getvalue()
