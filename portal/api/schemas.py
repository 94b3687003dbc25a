"""The schemas that several apps use in their part of the API."""

from datetime import date

from ninja import Field, Schema
from ninja.pagination import LimitOffsetPagination

# Far more than any list holds, and within what the database can count.
MOST_ITEMS = 2**31 - 1


class Paging(LimitOffsetPagination):
    """Pages every list of the API by `limit` and `offset`."""

    class Input(Schema):
        limit: int = Field(100, ge=1, le=MOST_ITEMS)
        offset: int = Field(0, ge=0, le=MOST_ITEMS)


class Named(Schema):
    """A person or an organisation."""

    id: int
    name: str

    @staticmethod
    def resolve_name(obj: object) -> str:
        return str(obj)


class AccessOut(Schema):
    """The conditions under which a unit may be consulted."""

    classification: str
    privacy: bool | None
    public_status: str
    protection_years: int | None
    protection_end: date | None
