"""Makes the wheel self-contained: compiled translations, and the folders that lie beside the packages."""

import subprocess
import sys

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

INSIDE_THE_WHEEL = {"schemas": "ingest/schemas", "static": "portal/static", "templates": "portal/templates"}


class BundleHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict) -> None:
        if version != "editable":
            subprocess.run([sys.executable, "-m", "portal.core.translations"], cwd=self.root, check=True)
            build_data["artifacts"].append("portal/locale/**/*.mo")
            build_data["force_include"].update(INSIDE_THE_WHEEL)
