"""A person's own API tokens."""

from datetime import datetime

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Router, Status
from ninja.pagination import paginate

from portal.accounts.access import current_user, having
from portal.accounts.forms.people import TokenForm
from portal.accounts.models import ApiToken, Permission, digest_of
from portal.accounts.services.tokens import issue_token
from portal.api.schemas import Body
from portal.core.errors import require_valid

router = Router(auth=having(Permission.OWN_ACCOUNT), tags=["Tokens"])


class TokenIn(Body):
    name: str


class TokenOut(TokenIn):
    id: int
    ending: str
    created_at: datetime


class NewTokenOut(TokenOut):
    token: str


@router.get("", response=list[TokenOut])
@paginate
def list_tokens(request: HttpRequest) -> QuerySet[ApiToken]:
    """Your own tokens, without their secrets."""
    return current_user(request).tokens.all()


@router.post("", response={201: NewTokenOut})
def create_token(request: HttpRequest, body: TokenIn) -> Status[NewTokenOut]:
    """The secret is in `token`. No other answer ever holds it."""
    form = TokenForm(current_user(request), body.dict())
    require_valid(form)
    secret = issue_token(current_user(request), form.cleaned_data["name"])
    stored = TokenOut.from_orm(ApiToken.objects.get(digest=digest_of(secret)))
    return Status(201, NewTokenOut(**stored.dict(), token=secret))


@router.delete("/{int:token_id}", response={204: None})
def revoke_token(request: HttpRequest, token_id: int) -> Status[None]:
    """Deletes one of your own tokens. It stops working at once."""
    get_object_or_404(current_user(request).tokens.all(), pk=token_id).delete()
    return Status(204, None)
