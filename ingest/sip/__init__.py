"""A package's layout and its metadata.xml: the model, versions, dates, names and the schema check."""

from ingest.sip.checksums import declared_algorithms

__all__ = ["declared_algorithms"]
