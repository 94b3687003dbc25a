"""PostgreSQL holds all state, apart from the holdings, of which it has a cache."""

import dj_database_url

from portal.local.folder import DataFolder
from portal.local.sockets import Sockets
from portal.settings.base import DATA_DIR
from portal.settings.environment import text, url

_embedded = Sockets.behind(DataFolder(DATA_DIR).sockets)
url("DATABASE_URL", ("postgresql", "postgres"))
DATABASE_URL = text("DATABASE_URL", _embedded.database_url)

DATABASES = {"default": dj_database_url.parse(DATABASE_URL)}
DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 10)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
