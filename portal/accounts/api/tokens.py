"""A person's own API tokens."""

from datetime import datetime

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from ninja import Field, Router, Status
from ninja.pagination import paginate

from portal.accounts.access import current_user, having
from portal.accounts.forms.people import TokenForm
from portal.accounts.models import ApiToken, Permission, TokenScope, digest_of
from portal.accounts.services.tokens import delete_token
from portal.api.schemas import Body
from portal.core.errors import require_valid

router = Router(auth=having(Permission.OWN_ACCOUNT), tags=["Tokens"])


class TokenIn(Body):
    name: str
    scope: TokenScope = Field(
        TokenScope.ALL, description="`read` only fetches. `deliver` only uploads and follows."
    )
    expires_at: datetime | None = Field(
        None, description="By default never, or with the token that makes it."
    )


class TokenOut(TokenIn):
    id: int
    ending: str
    created_at: datetime
    last_used_at: datetime | None = Field(description="To the minute.")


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
    end = body.expires_at
    secret = form.issue(timezone.make_aware(end) if end and timezone.is_naive(end) else end)
    stored = TokenOut.from_orm(ApiToken.objects.get(digest=digest_of(secret)))
    return Status(201, NewTokenOut(**stored.dict(), token=secret))


@router.delete("/{int:token_id}", response={204: None})
def revoke_token(request: HttpRequest, token_id: int) -> Status[None]:
    """Deletes one of your own tokens. It stops working at once."""
    delete_token(current_user(request), token_id)
    return Status(204, None)
