"""The names that outside programs rely on, as the code has them now and as public_surface.txt lists them."""

import re
from pathlib import Path

import click
from django.core.management import BaseCommand, get_commands, load_command_class

from ingest.description.tables import FIELDS, former_label, label
from ingest.rules.catalogue import CATALOGUE
from portal.api.root import api
from portal.cli import COMMANDS, main
from portal.submissions.models import EventKind, State

LIST = Path(__file__).with_suffix(".txt")
WIDENED = {"TakingBackUnits": "Reasoned"}


def listed():
    """A line has a place, a colon, and the names at that place. A place can take several lines."""
    lines = (line.partition(":") for line in LIST.read_text().splitlines() if not line.startswith("#"))
    return _pairs((place, names.split()) for place, _, names in lines if place)


def present():
    codes = [("finding", CATALOGUE), ("state", State.values), ("event", EventKind.values)]
    return _pairs([*_commands(), *_management_commands(), *codes, *_fields(), *_api()])


def _pairs(places):
    return {(place, name) for place, names in places for name in ["", *names]}


def _commands():
    for name in COMMANDS:
        options = [each for each in main.get_command(None, name).params if isinstance(each, click.Option)]
        flags = [flag for option in options for flag in (*option.opts, *option.secondary_opts)]
        choices = [
            f"{option.opts[-1]}={choice}"
            for option in options
            for choice in getattr(option.type, "choices", ())
        ]
        yield f"accessio {name}", flags + choices


def _management_commands():
    def flags(command):
        return {flag for action in command.create_parser("", "")._actions for flag in action.option_strings}

    for name, app in get_commands().items():
        if app.startswith("portal."):
            yield f"accessio manage {name}", flags(load_command_class(app, name)) - flags(BaseCommand())


def _fields():
    """The names in a unit's `values`, and the English labels in its `fields`. An underscore is a space."""
    labels = [wording(name, "en") for name in FIELDS for wording in (label, former_label)]
    for place, names in {"value": FIELDS, "label": filter(None, labels)}.items():
        yield place, [name.replace(" ", "_") for name in names]


def _api():
    document = api.get_openapi_schema()
    for name, schema in document["components"]["schemas"].items():
        yield f"schema {name}", [*schema.get("properties", ()), *schema.get("enum", ())]
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            query = [f"?{each['name']}" for each in operation.get("parameters", ()) if each["in"] == "query"]
            schemas = re.findall(r"#/components/schemas/(\w+)", str(operation))
            yield f"{method.upper()} {path}", query + schemas + _narrower(schemas, document)


def _narrower(names, document):
    """The released bodies that a route still takes, although its own now has further, optional fields."""
    schemas = document["components"]["schemas"]
    pairs = ((schemas[name], WIDENED[name]) for name in names if name in WIDENED)
    return [
        former
        for today, former in pairs
        if today["required"] == schemas[former]["required"]
        and all(
            today["properties"].get(name) == field for name, field in schemas[former]["properties"].items()
        )
    ]
