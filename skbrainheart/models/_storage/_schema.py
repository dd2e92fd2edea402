"""Edit what skops wrote: a zip archive of arrays, whose ``schema.json`` is a tree with a node for each object."""

import io
import json
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

Node = dict[str, Any]
_SCHEMA = "schema.json"
_MISREAD_KEYS = {"builtins.NoneType", "builtins.bool", "numpy.bool", "numpy.bool_"}


def renamed(content: bytes, new_name: Callable[[str], str]) -> bytes:
    """The archive with another full name for each class and function."""

    def rename(node: Node) -> None:
        if (name := new_name(_name_of(node))) != _name_of(node):
            _set_name(node, name)

    return _edited(content, rename)


def with_readable_keys(content: bytes) -> bytes:
    """The archive with a dict's keys None, True and False read as such.

    skops gives each key's text to the key's type, which fails for None and makes True of "false".
    """

    def repair(node: Node) -> None:
        if node["__loader__"] == "DictNode":
            for key_type in node["key_types"]["content"]:
                if _name_of(key_type) in _MISREAD_KEYS:
                    _set_name(key_type, KEY_READER)
                    key_type.pop("__id__", None)  # or skops takes the type from where it first met it

    return _edited(content, repair)


def read_key(text: str) -> bool | None:
    return {"null": None, "true": True, "false": False}[text]


KEY_READER = f"{__name__}.{read_key.__name__}"


def _edited(content: bytes, edit: Callable[[Node], None]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w") as new:
        schema = json.loads(old.read(_SCHEMA))
        for node in _nodes(schema):
            edit(node)
        new.writestr(_SCHEMA, json.dumps(schema))
        for name in old.namelist():
            if name != _SCHEMA:
                new.writestr(name, old.read(name))
    return buffer.getvalue()


def _nodes(schema: Node) -> Iterator[Node]:
    waiting: list[Any] = [schema]
    while waiting:
        value = waiting.pop()
        if isinstance(value, list):
            waiting += value
        elif isinstance(value, dict):
            if isinstance(value.get("__loader__"), str):
                yield value
            waiting += value.values()


def _name_of(node: Node) -> str:
    return f"{node['__module__']}.{node['__class__']}"


def _set_name(node: Node, name: str) -> None:
    node["__module__"], _, node["__class__"] = name.rpartition(".")
