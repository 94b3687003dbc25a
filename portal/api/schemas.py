"""The schemas that several apps use in their part of the API."""

import re
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self
from uuid import UUID

from django.utils.translation import gettext as _
from ninja import Field, Schema
from ninja.pagination import LimitOffsetPagination
from pydantic import BeforeValidator, ModelWrapValidatorHandler, ValidationInfo, model_validator

from ingest.description.fields import under_every_label, values_by_name
from portal.core.archive import current_language
from portal.core.errors import bad_value, require_no_near_miss

# Far more than any list holds, and within what the database can count.
MOST_ITEMS = 2**31 - 1

Language = Annotated[
    Literal["de", "fr", "it", "en"], BeforeValidator(lambda tag: re.split("[-_]", str(tag).lower())[0])
]
"""Also as `DE` or `de-CH`."""


class Paging(LimitOffsetPagination):
    """Pages every list of the API by `limit` and `offset`."""

    class Input(Schema):
        limit: int = Field(100, ge=1, le=MOST_ITEMS)
        offset: int = Field(0, ge=0, le=MOST_ITEMS)


class Body(Schema):
    """The JSON of a request. An unknown key is ignored, unless it looks like a known one."""

    @model_validator(mode="wrap")
    @classmethod
    def refuse_near_misses(
        cls, values: Any, handler: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        """Refuses a misspelt key, and a key of the body that is in the query string instead."""
        given = getattr(values, "_obj", values)  # Ninja wraps what it validates.
        request = (info.context or {}).get("request")
        if isinstance(given, dict) and request is not None:
            absent = [name for name in cls.model_fields if name not in given]
            require_no_near_miss([key for key in given if key not in cls.model_fields], absent)
            if misplaced := next((key for key in request.GET if key in absent), None):
                raise bad_value(
                    misplaced, _("Send %(key)s in the JSON body, not in the address.") % {"key": misplaced}
                )
        return handler(values)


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
    other_conditions: bool = Field(description="Whether `sonstigeBestimmungen` closes the unit.")


class WithFields(Schema):
    """The fields of a unit, made from the pairs that are stored under `fields`."""

    fields: list[tuple[str, str]] = Field(
        description="Label and value. A field whose label has changed is listed under both."
    )
    values: dict[str, list[str]] = Field(
        description="The same by names and terms that no translation changes, such as `aktenzeichen`."
    )

    @staticmethod
    def resolve_fields(unit: Any) -> list[tuple[str, str]]:
        return list(under_every_label(_stored_pairs(unit), current_language()))

    @staticmethod
    def resolve_values(unit: Any) -> dict[str, list[str]]:
        return values_by_name(_stored_pairs(unit))


def _stored_pairs(unit: Any) -> list[list[str]]:
    return list(unit["fields"] if isinstance(unit, dict) else unit.fields)


class Reasoned(Body):
    """A decision that is recorded with its reason."""

    reason: str


class AmendmentIn(Reasoned):
    """What is left out stays as it is."""

    title: str | None = None
    dates: str | None = Field(None, description="A year, a day or a period, such as `2010/2012-03-31`.")
    note: str | None = None
    former_id: str | None = Field(None, description="By which another system has known it.")
    protection_period: int | str | None = Field(None, description="In years.")
    closed_until: date | None = Field(None, description="It can prolong a period, but not shorten it.")
    classification: str | None = Field(None, description="unclassified, in_house, confidential or secret")
    personal_data: bool | None = None
    public_status: str | None = Field(None, description="public, undefined or not_public")
    branch: bool = Field(False, description="Whether it also holds for every unit below.")


class AmendmentOut(Schema):
    """One decision about some units."""

    id: UUID = Field(alias="key")
    units: list[int] = Field(description="Their numbers in the submission.")
    branch: bool
    field: str
    value: str
    person: str
    at: datetime
    reason: str
    taken_back: bool = Field(alias="is_taken_back")
    notice: str = Field("", description="When it is made: the unit whose stricter condition counts instead.")


class Sheet(Schema):
    """Which page of a preview is wanted."""

    page: int = Field(1, ge=1, le=10**6)
