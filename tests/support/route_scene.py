"""One of everything that a route can name, made by the real services. It is all the owner's."""

from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str

from portal.accounts.models import User
from portal.accounts.services import invitations
from portal.accounts.services.tokens import issue_token
from portal.holdings.models import Conversion
from portal.holdings.queries import with_codes
from portal.holdings.services.amendments import amend
from portal.holdings.services.exports import order_export, top_unit
from portal.holdings.services.removals import request_removal
from portal.submissions.models import Packing, Repair
from portal.submissions.queries.contents import units
from portal.submissions.services.amendments import add
from portal.submissions.services.receiving import Intent
from portal.submissions.services.resumable import create_upload
from tests.support.holdings import aips_of, archived, built_dip
from tests.support.portal_cast import make_user
from tests.support.submissions import checked


def set_the_scene(owner, archivist):
    """The values for the names in route_table.py."""
    return _accounts(owner) | _holdings(owner, archivist) | _submissions(owner, archivist)


def _accounts(owner):
    issue_token(owner, "to be revoked")
    person = make_user("person", owner.organisation.name)
    invited = User(email="invited@example.org", organisation=owner.organisation)
    return {
        "token": owner.tokens.get(name="to be revoked").pk,
        "organisation": owner.organisation_id,
        "version": 1,
        "person": person.pk,
        "invitation": invitations.new_link(invited).split("/")[-2],
        "invited": invited.pk,
        "reset_user": user_pk_to_url_str(person),
        "reset_key": default_token_generator.make_token(person),
        "provider": "sso",
    }


def _holdings(owner, archivist):
    submission = archived(owner, archivist)
    make_user("curator", is_administrator=False)
    make_user("clerk", role="clerk")
    export = order_export(archivist, top_unit("A", "fonds"), True, "A contract")
    dip = built_dip(archivist, ["A.1"], confirmation="A permit")
    (amendment,) = amend(archivist, with_codes(["A.3"]), {"note": "A note", "reason": "A reason"}).rows
    link = built_dip(archivist, ["A.1"], confirmation="A permit", requester="A reader", view_only=True)
    request = built_dip(User.objects.get(role="clerk"), ["A.1"], confirmation="A permit")
    removal = request_removal(archivist, submission.pk, None, "A reason")
    return {
        "archived": submission.pk,
        "aip": aips_of(submission)[0].pk,
        "dip": dip.pk,
        "export": export.pk,
        "link": link.pk,
        "key": link.key,
        "request": request.pk,
        "conversion": Conversion.objects.create(created_by=archivist, pending=[]).pk,
        "held_amendment": amendment.key,
        "removal": removal.pk,
    }


def _submissions(owner, archivist):
    submission = checked(owner, previous=checked(owner))
    Repair.objects.create(original=submission)
    Packing.objects.create(original=submission, title="A title", protection_period=30)
    return {
        "submission": submission.pk,
        "trial": checked(owner, is_trial=True).pk,
        "upload": create_upload(owner, 100, Intent("unfinished.zip")).pk,
        "code": "file-empty",
        "unit": 1,
        "document": 4,
        "its_file": units(submission.report).get(number=4).files[0],
        "amendment": add(submission.pk, archivist, [3], "note", "A note", "A reason").key,
        "file": 1,
        "report_format": "html",
        "sample": "valid",
    }
