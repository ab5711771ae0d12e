"""Writes the manual's reference pages from the code: ``make reference``."""

import inspect
import re
from pathlib import Path

import click

import cotside
from cotside.cli import main

DOCS = Path(__file__).parents[1] / "docs"
_NOTE = "`make reference` writes this page from the code."


def commands_page():
    # Without --help itself, whose names click keeps from whichever context asked for them first.
    root = click.Context(
        main, info_name="cotside", help_option_names=[], terminal_width=100, max_content_width=100
    )
    parts = ["# Commands", f"{_NOTE} `cotside COMMAND --help` prints the same."]
    for name in main.list_commands(root):
        command = main.get_command(root, name)
        text = command.get_help(click.Context(command, root, name))
        parts += [f"## {name}", f"```text\n{text}\n```"]
    return "\n\n".join(parts) + "\n"


def names_page():
    parts = ["# Python names", f"{_NOTE} [Python](python.md) shows them in use."]
    for name in sorted(cotside.__all__, key=str.casefold):
        thing = getattr(cotside, name)
        is_called = inspect.isfunction(thing) or "Args:" in thing.__doc__
        parts += [f"## {name}", *_described(name, thing, is_called)]
        for member, value in vars(thing).items() if inspect.isclass(thing) else ():
            if not member.startswith("_") and isinstance(value, property):
                parts.append(
                    f"`{name}.{member}`: {_prose(inspect.getdoc(value) or '')}".rstrip(": ")
                )
            elif not member.startswith("_") and inspect.isfunction(value):
                parts += _described(f"{name}.{member}", value, True)
    return "\n\n".join(parts) + "\n"


def _described(name, thing, is_called):
    if is_called:
        signature = inspect.signature(thing)
        kept = [
            each.replace(annotation=each.empty)
            for each in signature.parameters.values()
            if each.name != "self"
        ]
        yield f"```python\n{name}{inspect.Signature(kept)}\n```"
    for block in (inspect.getdoc(thing) or "").split("\n\n"):
        if re.match(r"\w+:\n", block):
            entries = re.findall(r"^    (\S+): (.*(?:\n {8}.*)*)", block, re.MULTILINE)
            raises = "Raises " * block.startswith("Raises")
            yield "\n".join(
                f"- {raises}`{key}`: {_prose(text)}" for key, text in entries
            ) or _prose(block)
        elif block:
            yield _prose(block)


def _prose(text):
    return " ".join(text.replace("``", "`").split())


PAGES = {DOCS / "commands.md": commands_page, DOCS / "python-names.md": names_page}

if __name__ == "__main__":
    for path, page in PAGES.items():
        path.write_text(page())
