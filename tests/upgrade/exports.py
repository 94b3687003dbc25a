"""What the packages of `ingest` export, and which changes to that would break a caller.

As a script, it prints the exports of whichever `ingest` is on the path.
"""

import dis
import inspect
import json
from collections.abc import Mapping
from enum import Enum
from importlib import import_module
from inspect import Parameter
from pathlib import Path

PROTOCOLS = {"__call__", "__contains__", "__enter__", "__exit__", "__getitem__", "__iter__", "__len__"}
BY_POSITION = {Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD}
BY_KEYWORD = {Parameter.KEYWORD_ONLY, Parameter.POSITIONAL_OR_KEYWORD}
VARIADIC = {Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD}


def all_exports():
    """Returns the outline of each name in a package's `__all__`, by package and name."""
    top = Path(import_module("ingest").__file__).parent
    names = (".".join(file.parent.relative_to(top.parent).parts) for file in top.rglob("__init__.py"))
    return {
        package.__name__: {name: outline(getattr(package, name)) for name in getattr(package, "__all__", ())}
        for package in map(import_module, sorted(names))
    }


def outline(thing):
    """Returns what a caller can rely on: the parameters, the attributes, or the members of a constant."""
    if inspect.isclass(thing) and thing.__module__ != "builtins":
        attributes = {name: _attribute(thing, name) for name in _attribute_names(thing)}
        return {"attributes": attributes} | ({} if issubclass(thing, Enum) else _call(thing))
    if inspect.isroutine(thing):
        return _call(thing)
    if isinstance(thing, Enum):
        return {"members": [repr(thing.value)]}
    if isinstance(thing, Mapping | tuple | list | set | frozenset):
        return {"members": sorted(member for member in thing if isinstance(member, str))}
    return {}


def breaks(name, old, thing):
    """Yields each way in which `thing` fails a caller that was written against the outline `old`."""
    new = outline(thing)
    if "parameters" in old:
        yield from (f"{name} {fault}" for fault in _call_breaks(old["parameters"], thing))
    for member in sorted({*old.get("members", ())} - {*new.get("members", ())}):
        yield f"{name} has lost {member}"
    for attribute, was in old.get("attributes", {}).items():
        if attribute not in new.get("attributes", ()):
            yield f"{name}.{attribute} is gone"
        elif was:
            yield from breaks(f"{name}.{attribute}", was, getattr(thing, attribute, None))


def _call(thing):
    parameters = inspect.signature(thing).parameters.values()
    return {"parameters": [(each.name, each.kind, each.default is each.empty) for each in parameters]}


def _attribute(owner, name):
    value = getattr(owner, name, None)
    is_method = inspect.isfunction(value) or inspect.ismethod(value)
    return outline(value) if (is_method and name not in PROTOCOLS) or isinstance(value, Enum) else {}


def _attribute_names(thing):
    """Returns the public attributes of a class, with those that only its instances have."""
    names = set()
    for base in thing.__mro__:
        if base.__module__.partition(".")[0] in {"builtins", "enum", "typing", "abc"}:
            continue
        names |= {*vars(base), *inspect.get_annotations(base)}
        if inspect.isfunction(constructor := vars(base).get("__init__")):
            names |= {
                step.argval for step in dis.get_instructions(constructor) if step.opname == "STORE_ATTR"
            }
    return sorted(name for name in names if name in PROTOCOLS or not name.startswith("_"))


def _call_breaks(parameters, thing):
    """Tries the shortest and the longest call that the old parameters allowed, by position and by keyword."""
    if not callable(thing):
        yield "cannot be called"
        return
    signature = inspect.signature(thing)
    named = [(name, kind, required) for name, kind, required in parameters if kind not in VARIADIC]
    for given in (named, [each for each in named if each[2]]):
        for positional in (BY_POSITION, BY_POSITION - BY_KEYWORD):
            values = [name for name, kind, _ in given if kind in positional]
            keywords = {name: name for name, kind, _ in given if kind not in positional}
            try:
                bound = signature.bind(*values, **keywords).arguments
            except TypeError as refusal:
                yield f"refuses a call of the release: {refusal}"
                return
            if moved := [value for name, value in bound.items() if isinstance(value, str) and name != value]:
                yield f"takes {moved[0]} for another parameter"
                return


if __name__ == "__main__":
    print(json.dumps(all_exports()))
