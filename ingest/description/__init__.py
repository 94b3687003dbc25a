"""Turns a package's metadata into one ISAD(G) tree, and writes that as a finding aid (eCH-0257)."""

from ingest.description.access import Access, Reason
from ingest.description.dates import date_text
from ingest.description.fields import show_field
from ingest.description.files import Extent, original_path, xpointer_id
from ingest.description.formats import FORMATS, describe, description_chunks, read_tree, write_description
from ingest.description.levels import Level
from ingest.description.options import NUMBERINGS, DescriptionOptions, Numbering
from ingest.description.selection import keep_only, top_dossiers, without_dossiers
from ingest.description.tables import label, term_label
from ingest.description.tree import build_tree
from ingest.description.unit import Unit

__all__ = [
    "FORMATS",
    "NUMBERINGS",
    "Access",
    "DescriptionOptions",
    "Extent",
    "Level",
    "Numbering",
    "Reason",
    "Unit",
    "build_tree",
    "date_text",
    "describe",
    "description_chunks",
    "keep_only",
    "label",
    "original_path",
    "read_tree",
    "show_field",
    "term_label",
    "top_dossiers",
    "without_dossiers",
    "write_description",
    "xpointer_id",
]
