"""GET /healthz: 200 once the database, the data folder, the broker and the workers are ready, else 503."""

from collections.abc import Callable

from django.db import Error as DatabaseError
from django.http import HttpRequest, HttpResponseBase, JsonResponse
from redis import RedisError

from portal.core.data_folder import data_folder_fault
from portal.holdings.inventory import known_stores
from portal.jobs import broker

Handler = Callable[[HttpRequest], HttpResponseBase]


def answer_health_checks(get_response: Handler) -> Handler:
    """Answers /healthz. It is middleware, since a probe comes by plain HTTP and under any host name."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        if request.path != "/healthz" or request.method not in {"GET", "HEAD"}:
            return get_response(request)
        parts = {**_storage_health(), **_queue_health()}
        # Without a replica the portal still takes uploads, so a load balancer must not drop it.
        status = 200 if all(is_up for part, is_up in parts.items() if part != "replicas") else 503
        return JsonResponse(parts, status=status, headers={"Cache-Control": "no-store"})

    return middleware


def _storage_health() -> dict[str, bool]:
    try:
        has_replicas = not any(store.fault for store in known_stores()[1:])
        return {"database": True, "data_folder": not data_folder_fault(), "replicas": has_replicas}
    except DatabaseError:
        return {"database": False, "data_folder": False, "replicas": False}


def _queue_health() -> dict[str, bool]:
    try:
        return {"broker": True, "workers": all(map(broker.has_worker, broker.queues()))}
    except RedisError:
        return {"broker": False, "workers": False}
