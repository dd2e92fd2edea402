"""A program that was written against the recorded interface keeps working.

After adding to the interface, run this file with Python to record that. It refuses to drop or narrow anything.
"""

import argparse
import importlib
import inspect
import json
from pathlib import Path

import pytest

import skbrainheart
from skbrainheart.base import BaseStep
from skbrainheart.cli._parser import build_parser

RECORD = Path(__file__).parent / "data" / "signatures.json"
REQUIRED = "required"
# What a subclass defines is promised for the classes in `base`, and is no part of each stage's own interface.
BASES = [item for item in vars(skbrainheart.base).values() if inspect.isclass(item) and issubclass(item, BaseStep)]
HOOKS = {name for cls in BASES for name in vars(cls)} - {"fit", "transform", "fit_transform", "set_output"}
HOOKS -= {"get_feature_names_out"}


def parameters(function):
    """Each one's name, whether it can be given by position, and its default."""
    return [
        [own.name, own.kind == own.POSITIONAL_OR_KEYWORD, REQUIRED if own.default is own.empty else repr(own.default)]
        for own in inspect.signature(function).parameters.values()
        if own.name != "self" and own.kind != own.VAR_KEYWORD
    ]


def described(name, item):
    if inspect.ismodule(item):
        for inner in importlib.import_module(item.__name__).__all__:
            yield from described(f"{name}.{inner}", getattr(item, inner))
    elif inspect.isclass(item):
        yield (
            name,
            [] if issubclass(item, Exception) or item.__name__ in ("Evaluation", "Contrast") else parameters(item),
        )
        for base in (base for base in item.__mro__ if base.__module__.startswith("skbrainheart")):
            for member in (member for member in vars(base) if not member.startswith("_")):
                own = getattr(item, member, None)
                is_hook = member in HOOKS and issubclass(item, BaseStep) and item not in BASES
                if not is_hook and not member.endswith("_request"):  # which scikit-learn writes
                    ours = callable(own) and getattr(own, "__module__", "").startswith("skbrainheart")
                    yield f"{name}.{member}", parameters(own) if ours else []
    else:
        yield name, parameters(item) if callable(item) else []


def interface():
    found = {key: value for name in skbrainheart.__all__ for key, value in described(name, getattr(skbrainheart, name))}
    commands = next(action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        flags = found[f"$ {command}"] = []
        for action in parser._actions:
            default = REQUIRED if action.required else repr(action.default)
            flags += [[flag, not action.option_strings, default] for flag in action.option_strings or [action.dest]]
            flags += [[f"{action.dest}={choice}", False, "None"] for choice in action.choices or ()]
    return dict(sorted(found.items()))


def breaks(old, new):
    for name, before in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        positions = [[own for own, by_position, _ in each if by_position] for each in (before, new[name])]
        was, now = ({own: default for own, _, default in each} for each in (before, new[name]))
        if positions[1][: len(positions[0])] != positions[0]:
            yield f"{name} has other positional arguments"
        yield from (
            f"{name} lost {own}, or its default"
            for own in was
            if own not in now or was[own] not in (now[own], REQUIRED)
        )
        yield from (f"{name} now needs {own}" for own in now if own not in was and now[own] == REQUIRED)


def unexplained_parameters(old, new):
    """Stored models lack a new parameter, so its class must say with which value they behave as before."""
    for name in old.keys() & new.keys():
        *path, member = name.split(".")
        cls = getattr(getattr(skbrainheart, path[0], None), member, None) if len(path) == 1 else None
        if inspect.isclass(cls) and issubclass(cls, BaseStep):
            added = {own for own, _, _ in new[name]} - {own for own, _, _ in old[name]}
            yield from (f"{name} lacks {own} in _before_added" for own in sorted(added - set(cls._before_added)))


def test_a_new_parameter_of_a_stage_needs_its_value_for_stored_models():
    new = {"preprocessing.BandPass": parameters(lambda low=1, taper=2: 0)}
    old = {"preprocessing.BandPass": parameters(lambda low=1: 0)}
    assert list(unexplained_parameters(old, new)) == ["preprocessing.BandPass lacks taper in _before_added"]


def test_nothing_public_was_removed_or_narrowed():
    assert list(breaks(json.loads(RECORD.read_text("utf-8")), interface())) == []


def test_nothing_became_public_without_being_recorded():
    assert interface() == json.loads(RECORD.read_text("utf-8"))


@pytest.mark.parametrize(
    ("changed", "count"),
    [
        (lambda a, b=1, c=2: 0, 0),
        (lambda a: 0, 2),
        (lambda a, *, b=1: 0, 1),
        (lambda a, b=2: 0, 1),
        (lambda a, b=1, *, c: 0, 1),
    ],
)
def test_which_changes_count_as_breaks(changed, count):
    assert len(list(breaks({"f": parameters(lambda a, b=1: 0)}, {"f": parameters(changed)}))) == count


if __name__ == "__main__":
    recorded = json.loads(RECORD.read_text("utf-8"))
    if faults := [*breaks(recorded, interface()), *unexplained_parameters(recorded, interface())]:
        raise SystemExit("\n".join(faults))
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in interface().items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
