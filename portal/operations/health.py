"""GET /healthz: 200 once the database, the broker and a worker for each queue are ready, else 503."""

from collections.abc import Callable

from django.db import Error as DatabaseError
from django.db import connection
from django.http import HttpRequest, HttpResponseBase, JsonResponse
from redis import RedisError

from portal.jobs import broker

Handler = Callable[[HttpRequest], HttpResponseBase]


def answer_health_checks(get_response: Handler) -> Handler:
    """Answers /healthz. It is middleware, since a probe comes by plain HTTP and under any host name."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        if request.path != "/healthz" or request.method not in {"GET", "HEAD"}:
            return get_response(request)
        parts = {"database": _database_answers(), **_queue_health()}
        status = 200 if all(parts.values()) else 503
        return JsonResponse(parts, status=status, headers={"Cache-Control": "no-store"})

    return middleware


def _database_answers() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        return False
    return True


def _queue_health() -> dict[str, bool]:
    try:
        return {"broker": True, "workers": all(map(broker.has_worker, broker.queues()))}
    except RedisError:
        return {"broker": False, "workers": False}
