"""From what a user calls a method, and its options, to a ``Method``."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeAlias

from cotside.api.naming import distinct_stems
from cotside.support.errors import MisuseError, about, check_option, quoted, require_extra
from cotside_trainer.catalogue import METHODS, takers_of
from cotside_trainer.method.method import Method
from cotside_trainer.method.run import RECORD, Run, read_record
from cotside_trainer.methods.own.options import NetworkOptions
from cotside_trainer.methods.own.presets import OWN, OwnMethod
from cotside_trainer.recipes.enriched.method import ENRICHED, RECIPES, Enriched

MethodLike: TypeAlias = str | os.PathLike[str] | type
_OF_NETWORKS = {each.name for each in fields(NetworkOptions)}
_TAKEN = ("cache", "scores", "features")  # An evaluation has folders of these names.


def resolve(
    given: Sequence[MethodLike], options: Mapping[str, Any], window: int | None = None
) -> list[Method]:
    """Each option that is not None must belong to one of the methods."""
    asked = [os.fspath(each) if isinstance(each, os.PathLike) else each for each in given]
    options = dict(options)
    kinds = _by_recipe({each: _kind(each) for each in asked}, options.pop("recipe", None))
    templates, of_networks = {kind.name: kind for kind in kinds.values()}, {"window": window}
    for key, value in options.items():
        if value is None:
            continue
        owner, shown = _owner(key, value), f"--{key.replace('_', '-')}"
        flag = owner.flags.get(key)
        is_exclusive = bool(flag and flag.is_exclusive)
        takers = [n for n, each in templates.items() if flag and each.flags.get(key) is flag]
        if not (takers if flag else owner.name in templates) or (is_exclusive and len(kinds) > 1):
            raise MisuseError(f"{shown} goes with {takers_of(owner, key)}{' alone' * is_exclusive}")
        if flag is None:
            of_networks[key] = value
            continue
        if flag.choices:
            check_option(shown, value, flag.choices)
        changes: dict[str, Any] = {key: flag.parse(value)}
        templates |= {name: replace(templates[name], **changes) for name in takers}
    if kinds:
        require_extra("train", "torch", "sklearn", "onnx")
    methods = ((each, templates[kind.name]) for each, kind in kinds.items())
    network = NetworkOptions(**of_networks)  # type: ignore[arg-type]
    return _told_apart(
        [m.of(each, network) if isinstance(m, OwnMethod) else m for each, m in methods]
    )


def open_run(folder: Path) -> tuple[Method, Run]:
    """No code of a user's network is loaded."""
    record = read_record(folder)
    if not record.plan.own:
        with about(folder / RECORD):
            check_option("method", record.plan.method, METHODS)
    method: Method = OWN if record.plan.own else METHODS[record.plan.method]
    if "--recipe" in record.plan.choices:
        method = method.enriched or method
    return method, Run(folder, record, method.features)


def _by_recipe(kinds: dict[Any, Method], recipe: str | None) -> dict[Any, Method]:
    """A method without a network to train has one way to learn, and keeps it."""
    if recipe is None:
        return kinds
    check_option("--recipe", recipe, RECIPES)
    has_it = [
        each.enriched or (recipe == ENRICHED and isinstance(each, Enriched))
        for each in kinds.values()
    ]
    if not any(has_it):
        names = ", ".join(name for name, each in METHODS.items() if each.enriched)
        raise MisuseError(f"--recipe {recipe} goes with the methods {names}, or {OWN.name}")
    return {key: (recipe == ENRICHED and each.enriched) or each for key, each in kinds.items()}


def _kind(given: object) -> Method:
    if not isinstance(given, str) or ":" in given or given.endswith(".py"):
        return OWN
    if given not in METHODS:
        names = ", ".join(METHODS)
        raise MisuseError(f"unknown method {quoted(given)}; choose from {names}, or {OWN.name}")
    return METHODS[given]


def _owner(key: str, value: object) -> Method:
    """``--band`` is shared: student-t takes a band's name, and a network its edges."""
    owner = next((each for each in (*METHODS.values(), OWN) if key in each.flags), None)
    if key in _OF_NETWORKS:
        is_name = isinstance(value, str) and value.isalpha() and value != "none"
        return owner if owner and is_name else OWN
    if owner is None:
        raise MisuseError(f"unknown option {quoted(key)}; see docs/python.md for their names")
    return owner


def _told_apart(methods: list[Method]) -> list[Method]:
    """A name is also that of a folder, so a class that shares one gets its file's in front."""
    counts = Counter(name.casefold() for name in (*_TAKEN, *(each.name for each in methods)))
    shared = {k: m.own for k, m in enumerate(methods) if m.own and counts[m.name.casefold()] > 1}
    stems = distinct_stems([Path(own.file or "own") for own in shared.values()])
    for place, stem in zip(shared, stems, strict=True):
        methods[place] = replace(methods[place], name=f"{stem}.{methods[place].name}")
    return methods
