"""A command whose bad input ends in one line, and not in a traceback."""

import os

import click

from cotside.support.console import complain, inform
from cotside.support.errors import CotsideError, MisuseError, explain, printable
from cotside_kernels import first_start

_COMPILING = "Compiling for this machine, which can take a minute. The result is kept."
_REMEDY = "check the inputs, and delete the __pycache__ folders of the install"


class PlainErrors(click.Command):
    def invoke(self, ctx: click.Context) -> None:
        # Our matrices are small: threads inside them only take cores from the work beside them.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        if cache := os.environ.get("COTSIDE_CACHE"):
            for name in ("NUMBA_CACHE_DIR", "MPLCONFIGDIR"):
                os.environ.setdefault(name, cache)
        try:
            with first_start.told(lambda: inform(_COMPILING)):
                super().invoke(ctx)
        except MisuseError as error:
            raise click.UsageError(printable(str(error))) from None
        except CotsideError as error:
            complain("error", error)
            ctx.exit(1)
        except EOFError as error:  # Click would take it for Ctrl-D, and print only "Aborted!".
            complain("error", f"a file is cut short ({error}), as by a power cut; {_REMEDY}")
            ctx.exit(1)
        except BrokenPipeError:
            raise
        except OSError as error:
            complain(
                "error", explain(error, error.filename or ctx.invoked_subcommand or ctx.info_name)
            )
            ctx.exit(1)
