"""Checks a package from end to end: at once with `validate`, or in steps that workers can share.

The steps are `plan`, then `ingest.scan.scan_shard` for each shard, then `conclude`. None of these
raises for a fault of the package, which is a finding. A fault of the system is a SystemFault or OSError.
"""

from ingest.check.model import CheckedFile, CheckOptions, CheckResult
from ingest.check.steps import Plan, conclude, plan, validate

__all__ = ["CheckOptions", "CheckResult", "CheckedFile", "Plan", "conclude", "plan", "validate"]
