"""From what a user calls a method, and its options, to a ``Method``."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cotside.support.errors import MisuseError, about, check_option
from cotside_trainer.catalogue import METHODS
from cotside_trainer.method.method import Method
from cotside_trainer.method.run import RECORD, Run, read_record


def resolve(names: Sequence[str], options: Mapping[str, Any]) -> list[Method]:
    """Each option that is not None must belong to one of the methods."""
    for name in names:
        check_option("method", name, METHODS)
    methods = {name: METHODS[name] for name in names}
    for key, value in options.items():
        if value is None:
            continue
        owner, shown = next(m for m in METHODS.values() if key in m.flags), key.replace("_", "-")
        flag = owner.flags[key]
        if owner.name not in methods or (flag.is_exclusive and len(methods) > 1):
            alone = " alone" * flag.is_exclusive
            raise MisuseError(f"--{shown} goes with the method {owner.name}{alone}")
        changes: dict[str, Any] = {key: flag.parse(value)}
        methods[owner.name] = replace(methods[owner.name], **changes)
    return list(methods.values())


def open_run(folder: Path) -> tuple[Method, Run]:
    record = read_record(folder)
    with about(folder / RECORD):
        (method,) = resolve([record.plan.method], {})
    return method, Run(folder, record, method.features)
