"""The root of the API: each app's router, the documentation page, and the handler of errors."""

from functools import cached_property
from importlib.metadata import version
from typing import Any, get_args

from ninja import NinjaAPI, Swagger
from ninja.openapi.schema import OpenAPISchema
from ninja.operation import Operation

from portal.accounts.access import BY_DEFAULT
from portal.core.errors import ApiError, api_response

DESCRIPTION = """
Upload, review, archive and hand out packages. Send a personal token as `Authorization: Bearer TOKEN`.
Texts follow `Accept-Language` (de, fr, it, en).

Large packages are best sent to `/api/v1/uploads`, which speaks tus 1.0 with the extensions creation,
termination and expiration. Its `Upload-Metadata` takes `filename`, `trial` and `replaces`.
A finished upload names its submission in the header `Submission-Id`.
"""


class RootApi(NinjaAPI):
    """The API under /api/v1/."""

    def get_openapi_schema(self, **_: Any) -> OpenAPISchema:
        """Returns the OpenAPI document. It is kept, since anybody may ask for it and it is slow to build."""
        return self._document

    @cached_property
    def _document(self) -> OpenAPISchema:
        return super().get_openapi_schema()

    def get_openapi_operation_id(self, operation: Operation) -> str:
        """Returns an operation's published id, after which generated clients name their methods."""
        return super().get_openapi_operation_id(operation).replace("portal_submissions_api_", "portal_api_")


api = RootApi(
    title="Accessio",
    version=version("accessio"),
    description=DESCRIPTION,
    urls_namespace="api",
    auth=BY_DEFAULT,
    # By default, Swagger UI shows a badge that a foreign server draws.
    docs=Swagger(settings={"validatorUrl": None, "persistAuthorization": False}),
)
# By name, as Django's `include` takes them, so that the apps can import this package and it none of them.
for app in ("submissions", "accounts", "holdings"):
    api.add_router("", f"portal.{app}.api.router")
for kind in get_args(ApiError):
    api.exception_handler(kind)(api_response)
