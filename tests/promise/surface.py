"""Records what a release offers to programs, and finds what later code has broken of it.

To record a release, run this file with the release's source as the working folder:

    python path/to/surface.py > tests/promise/released/VERSION.json
"""

import ast
import dataclasses
import inspect
import json
import os
import sys
import tempfile
import textwrap
from enum import Enum
from functools import cache, partialmethod
from importlib import import_module
from inspect import Parameter
from pathlib import Path
from typing import Protocol

PACKAGES = ("analytics", "config", "pipelines")
POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
# What a program calls without naming it, as in `with runner:` or `len(rows)`.
PROTOCOLS = (
    "__call__", "__enter__", "__exit__", "__iter__", "__len__", "__getitem__", "__contains__", "__add__",
)  # fmt: skip
ABSENT = object()


def is_public(name):
    return not name.startswith("_")


def is_ours(thing):
    return (getattr(thing, "__module__", None) or "").partition(".")[0] in PACKAGES


def load(module_name):
    from django.test import override_settings

    # config.celery refuses to load without a broker's address. Loading connects to nothing.
    with override_settings(REDIS_URL="memory://"):
        return import_module(module_name)


# Arguments


def signature_of(function):
    """Such as "(log, /, grid=..., *, replace=...)": names, order, kinds, and which have a default."""
    if inspect.isclass(function) and Protocol in function.__mro__ and function.__init__ is object.__init__:
        return "(*args, **kwargs)"  # what it showed until its first instance made `typing` swap its __init__
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    bare = (
        Parameter(one.name, one.kind, default=one.empty if one.default is one.empty else ...)
        for one in parameters
    )
    return str(inspect.Signature(list(bare))).replace("=Ellipsis", "=...")


def parameters_in(signature):
    return list(inspect.signature(eval(f"lambda {signature[1:-1]}: None")).parameters.values())


def is_required(parameter):
    return parameter.default is Parameter.empty and parameter.kind not in VARIADIC


def broken_arguments(released, current):
    """Why a call that fitted the released signature may not fit the current one."""
    old, new = parameters_in(released), parameters_in(current)
    by_name, matched = {one.name: one for one in new if one.kind not in VARIADIC}, set()
    for position, was in enumerate(old):
        if was.kind in VARIADIC:
            if not any(one.kind == was.kind for one in new):
                yield f"{was} is gone"
            elif was.kind == was.VAR_POSITIONAL and new[position].kind != was.kind:
                yield f"{was} has moved"
            continue
        in_place = new[position] if position < len(new) and new[position].kind in POSITIONAL else None
        now = in_place if was.kind == was.POSITIONAL_ONLY else by_name.get(was.name)
        if now is None:
            yield f"{was.name} is gone"
            continue
        matched.add(now.name)
        if was.kind in POSITIONAL and now is not in_place:
            yield f"{was.name} has moved"
        if was.kind != was.POSITIONAL_ONLY and now.kind == now.POSITIONAL_ONLY:
            yield f"{was.name} can no longer be named"
        if is_required(now) and not is_required(was):
            yield f"{was.name} is now required"
    yield from (
        f"{one.name} is new and required" for one in new if is_required(one) and one.name not in matched
    )


# Python names


def names_bound_in(statements):
    """What a module defines itself. What it merely imports is no part of its offer."""
    for node in statements:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                names = (one for one in ast.walk(target) if isinstance(one, ast.Name))
                yield from (one.id for one in names if isinstance(one.ctx, ast.Store))
        elif isinstance(node, ast.If | ast.Try | ast.With | ast.ExceptHandler):
            yield from names_bound_in(ast.iter_child_nodes(node))


@cache
def attributes_set_on_self(cls):
    found = set()
    for name in ("__init__", "__post_init__"):
        method = vars(cls).get(name)
        if inspect.isfunction(method) and not method.__code__.co_filename.startswith("<"):
            for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(method)))):
                stored = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
                if stored and getattr(node.value, "id", None) == "self":
                    found.add(node.attr)
    return found


@cache
def fields_of(cls):
    """What instances have, and the class itself may not show."""
    from rest_framework.serializers import ModelSerializer, Serializer

    found = {name for base in cls.__mro__ if is_ours(base) for name in attributes_set_on_self(base)}
    if dataclasses.is_dataclass(cls):
        found |= {field.name for field in dataclasses.fields(cls)}
    for holder in (
        "base_fields",
        "base_filters",
        "_declared_fields",
        "__required_keys__",
        "__optional_keys__",
    ):
        found |= set(getattr(cls, holder, ()))
    is_abstract = issubclass(cls, ModelSerializer) and not hasattr(getattr(cls, "Meta", None), "model")
    if issubclass(cls, Serializer) and not is_abstract:
        found |= set(cls().get_fields())
    return found


def describe(thing):
    """A signature, an enum member's code after "=", or "" where only the name is promised."""
    if isinstance(thing, Enum):
        return f"={thing.value}" if isinstance(thing.value, str | int) else ""
    if inspect.isclass(thing):
        return "" if issubclass(thing, Enum) or not is_ours(thing) else signature_of(thing) or ""
    is_function = inspect.isroutine(thing) or inspect.isroutine(getattr(thing, "__wrapped__", None))
    return (signature_of(thing) or "") if is_function and callable(thing) else ""


def member_of(cls, name):
    held = inspect.getattr_static(cls, name, ABSENT)
    if isinstance(held, classmethod | staticmethod) or (issubclass(cls, Enum) and name in cls.__members__):
        return getattr(cls, name)
    if held is ABSENT and name in fields_of(cls):
        return None
    return None if isinstance(held, partialmethod) else held


def record_class(cls):
    names = {name for base in cls.__mro__ if is_ours(base) for name in vars(base)} | fields_of(cls)
    names |= set(cls.__members__) if issubclass(cls, Enum) else set()
    promised = (name for name in names if (is_public(name) or name in PROTOCOLS) and name != "Meta")
    return {name: describe(member_of(cls, name)) for name in promised}


def record_module(module, source):
    found = {}
    for name in {*names_bound_in(ast.parse(source).body), *getattr(module, "__all__", ())}:
        if is_public(name) and hasattr(module, name):
            thing = getattr(module, name)
            found[name] = describe(thing)
            if inspect.isclass(thing) and is_ours(thing):
                found |= {f"{name}.{member}": shape for member, shape in record_class(thing).items()}
    return found


def record_python(root):
    found = {}
    for path in (path for package in PACKAGES for path in (root / package).rglob("*.py")):
        parts = [part for part in path.relative_to(root).with_suffix("").parts if part != "__init__"]
        if all(map(is_public, parts)):
            name = ".".join(parts)
            found[name] = record_module(load(name), path.read_text(encoding="utf-8"))
    return found


def broken_names(module, released):
    for name, was in released.items():
        owner, _, member = name.partition(".")
        thing = getattr(module, owner, ABSENT)
        if member:
            thing = member_of(thing, member) if inspect.isclass(thing) else ABSENT
        if thing is ABSENT:
            yield f"{name} is gone"
        elif was.startswith("("):
            if now := callable(thing) and signature_of(thing):
                yield from (f"{name}: {why}" for why in broken_arguments(was, now))
            else:
                yield f"{name} can no longer be called"
        elif was and describe(thing) != was:
            yield f"{name} is no longer {was[1:]}"


def broken_python(released):
    for module_name, names in released.items():
        try:
            module = load(module_name)
        except ImportError as error:
            yield f"{module_name} cannot be imported: {error}"
        else:
            yield from (f"{module_name}.{why}" for why in broken_names(module, names))


# Commands, routes and exports


def record_commands():
    """Each command's flags, and its positional arguments as "#0", "#1" and so on."""
    from django.core.management import get_commands, load_command_class

    found = {}
    for name in (name for name, app in get_commands().items() if app == "pipelines"):
        found[name], position = {}, 0
        for action in load_command_class("pipelines", name).create_parser("borewatch", name)._actions:
            choices = None if action.choices is None else sorted(map(str, action.choices))
            for flag in action.option_strings or [f"#{position}"]:
                found[name][flag] = {"values": action.nargs, "required": action.required, "choices": choices}
            position += not action.option_strings
    return found


def broken_commands(released, current):
    widened = {(None, "?"), (None, "+"), (None, "*"), ("?", "*"), ("+", "*"), (0, "?")}
    for command, flags in released.items():
        if command not in current:
            yield f"{command} is gone"
            continue
        yield from (f"{command} {flag} is gone" for flag in flags if flag not in current[command])
        for flag, now in current[command].items():
            was = flags.get(flag, now | {"required": False})
            if now["required"] and not was["required"]:
                yield f"{command} {flag} is now required"
            if now["values"] != was["values"] and (was["values"], now["values"]) not in widened:
                yield f"{command} {flag} takes another number of values"
            if now["choices"] is not None and not set(was["choices"] or [None]) <= set(now["choices"]):
                yield f"{command} {flag} has lost a choice"


def methods_of(view):
    cls = getattr(view, "cls", None) or getattr(view, "view_class", None)
    actions = getattr(view, "actions", None) or dir(cls)
    allowed = getattr(cls, "http_method_names", ())
    return [
        one.upper() for one in ("get", "post", "put", "patch", "delete") if one in actions and one in allowed
    ]


def api_names_of(view):
    cls = getattr(view, "cls", None)
    holders = {
        "field": getattr(cls, "serializer_class", None),
        "filter": getattr(cls, "filterset_class", None),
    }
    return [f"{kind} {name}" for kind, one in holders.items() if one for name in sorted(fields_of(one))]


def record_routes(patterns=None, prefix=""):
    """Each route's name and, where its class declares them, its methods, fields and filters."""
    from django.urls import get_resolver

    found = {}
    for one in get_resolver().url_patterns if patterns is None else patterns:
        route = prefix + str(one.pattern)
        if hasattr(one, "url_patterns"):
            found = record_routes(one.url_patterns, route) | found
        else:
            offers = [*filter(None, [one.name]), *methods_of(one.callback), *api_names_of(one.callback)]
            found.setdefault(route, offers)
    return found


def broken_routes(released, current):
    for route, offers in released.items():
        if route not in current:
            yield f"/{route} is gone"
        else:
            yield from (f"/{route} has lost {one}" for one in offers if one not in current[route])


def record_exports():
    from pipelines.exports.table import all_tables

    return {name: list(table.columns) for name, table in all_tables().items()}


def broken_exports(released, current):
    """Scripts and spreadsheets also take columns by position, so new ones go last."""
    for table, columns in released.items():
        now = current.get(table, [])
        if gone := [column for column in columns if column not in now]:
            yield f"{table} has lost {', '.join(gone)}"
        elif now[: len(columns)] != columns:
            yield f"{table} has its columns in other places"


def main():
    import django

    sys.path[0] = str(Path.cwd())
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(BOREWATCH_HOME=home, DJANGO_SETTINGS_MODULE="config.settings")
        django.setup()
        surface = {
            "python": record_python(Path.cwd()),
            "commands": record_commands(),
            "routes": record_routes(),
            "exports": record_exports(),
        }
    print(json.dumps(surface, indent=1, sort_keys=True))


if __name__ == "__main__":
    main()
