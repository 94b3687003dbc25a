"""The schema of metadata.xml, and the check against it. `violations` lists what the check can say."""

from ingest.sip.schema.check import SchemaCheck, check_schema
from ingest.sip.schema.xsd import schema_files

__all__ = ["SchemaCheck", "check_schema", "schema_files"]
