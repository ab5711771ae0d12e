"""The command line. Each command imports what it needs when it runs, so that help is instant."""

from importlib import import_module
from keyword import iskeyword

import click

from cotside.cli.plain_errors import PlainErrors
from cotside.support.version import __version__

_COMMANDS = {
    "demo": "cotside.cli.demo",
    "detect": "cotside.cli.detect",
    "review": "cotside.cli.review",
    "cohort": "cotside.cli.cohort",
    "monitor": "cotside.cli.monitor",
    "ward": "cotside.cli.ward",
    "new-patient": "cotside.cli.new_patient",
    "report": "cotside.cli.report",
    "features": "cotside.cli.features",
    "impute": "cotside.cli.impute",
    "info": "cotside.cli.info",
    "models": "cotside.cli.models",
    "doctor": "cotside.cli.doctor",
    "profile": "cotside.cli.profile",
    "download": "cotside_trainer.commands.download",
    "train": "cotside_trainer.commands.train",
    "export": "cotside_export.command",
    "import": "cotside_export.import_command",
    "evaluate": "cotside_evaluation.command",
}


class _Commands(PlainErrors, click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        name = cmd_name.replace("-", "_") + "_" * iskeyword(cmd_name)
        command: click.Command = getattr(import_module(_COMMANDS[cmd_name]), name)
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="cotside")
def main() -> None:
    """Detect seizures in newborn EEG. Research software, not a medical device.

    To see it work, run: cotside demo
    """
