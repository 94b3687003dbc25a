"""What every response gets: the security headers, and under the API the manners that a program expects."""

from collections.abc import Callable
from json import dumps

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.deprecation import MiddlewareMixin

API_ROOT = "/api/v1/"

Handler = Callable[[HttpRequest], HttpResponseBase]


def answer_programs(get_response: Handler) -> Handler:
    """Makes the API ignore a closing slash, and answer with JSON where Django would show an error page."""

    def answer(request: HttpRequest) -> HttpResponseBase:
        if not request.path_info.startswith(API_ROOT):
            return get_response(request)
        request.path_info = API_ROOT + request.path_info.removeprefix(API_ROOT).removesuffix("/")
        response = get_response(request)
        if isinstance(response, HttpResponse) and _is_error_page(response):
            response.content = dumps({"detail": response.reason_phrase})
            response["Content-Type"], response["Content-Length"] = "application/json", len(response.content)
        return response

    return answer


def _is_error_page(response: HttpResponse) -> bool:
    return response.status_code >= 400 and response.get("Content-Type", "").startswith("text/html")


CONTENT_SECURITY_POLICY = {
    "default-src": "'none'",
    "script-src": "'self'",
    "style-src": "'self'",
    "img-src": "'self' data:",
    "connect-src": "'self'",
    "form-action": "'self'",
    "base-uri": "'none'",
    "frame-ancestors": "'none'",
}
HEADERS = {
    "Content-Security-Policy": "; ".join(f"{name} {rule}" for name, rule in CONTENT_SECURITY_POLICY.items()),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), geolocation=(), microphone=(), payment=(), usb=()",
    # Static files are answered before this middleware, and nothing else is fit to be cached.
    "Cache-Control": "private, no-store",
}


class SecurityHeaders(MiddlewareMixin):
    """Sets the security headers that Django's own middleware does not set."""

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        for name, value in HEADERS.items():
            response.headers.setdefault(name, value)
        return response
