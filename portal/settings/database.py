"""PostgreSQL holds all state, apart from the holdings, of which it has a cache."""

import dj_database_url

from portal.local.folder import DataFolder
from portal.local.sockets import Sockets
from portal.settings.base import DATA_DIR
from portal.settings.environment import text, url
from portal.settings.submissions import JOB_LEASE_SECONDS

_embedded = Sockets.behind(DataFolder(DATA_DIR).sockets)
url("DATABASE_URL", ("postgresql", "postgres"))
DATABASE_URL = text("DATABASE_URL", _embedded.database_url)

# Over TCP, each end gives the other up after about one lease of silence. These are the server's names.
_probe_seconds = min(max(JOB_LEASE_SECONDS // 4, 1), 900)
DATABASE_SILENCE = {
    "tcp_keepalives_idle": _probe_seconds,
    "tcp_keepalives_interval": _probe_seconds,
    "tcp_keepalives_count": 3,
    "tcp_user_timeout": 4 * _probe_seconds * 1000,
}
_own_end = {name.replace("tcp_keepalives", "keepalives"): value for name, value in DATABASE_SILENCE.items()}

DATABASES = {"default": dj_database_url.parse(DATABASE_URL)}
DATABASES["default"]["OPTIONS"] = {
    "connect_timeout": 10,
    **_own_end,
    **DATABASES["default"].get("OPTIONS", {}),
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
