"""The `scic` command: arguments in, one library call, messages out.

Commands import the library inside their bodies, so that `--help` stays quick.
"""

from __future__ import annotations

import os
import sys
from typing import Any

import click

from scic.cli import charting, operating, products, results, shared, sigmet, verifying, viewing
from scic.core.version import VERSION
from scic.errors import InputError, ScicError
from scic.runtime.heap import tune_heap

_TASKS = {
    "Make a chart": (charting.demo, charting.chart, charting.inspect),
    "Use a chart": (results.brief, results.watch, sigmet.sigmet, viewing.site, viewing.serve),
    "Run unattended": (operating.run, operating.check, operating.status),
    "Study the past": (operating.backfill, verifying.verify),
    "Companion products": products.COMMANDS,
}


class _Commands(click.Group):
    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        """Lists the commands by task, each with the whole first sentence of its help."""
        width = max(map(len, self.commands))
        for task, commands in _TASKS.items():
            with formatter.section(task):
                formatter.write_dl(
                    [(f"{each.name:<{width}}", each.get_short_help_str(1000)) for each in commands]
                )

    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        shared.spell_out_unprintable()
        return super().parse_args(context, words)

    def invoke(self, context: click.Context) -> Any:
        """Exit status 2 for unusable input and 1 for any other failure. SCIC_DEBUG=1 shows the traceback."""
        try:
            return super().invoke(context)
        except (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError):
            raise
        except Exception as error:
            if os.environ.get("SCIC_DEBUG"):
                raise
            plain = isinstance(error, ScicError | OSError)
            message = str(error) if plain else f"unexpected {error!r}; SCIC_DEBUG=1 shows where"
            click.echo(f"scic: error: {message}", err=True)
            sys.exit(2 if isinstance(error, InputError) else 1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="scic")
def main() -> None:
    """Aviation cloud charts from geostationary satellite images. Not an official aviation product.

    \b
    Example:
      scic demo --out demo
    """
    # Our own threads use the cores; further pools inside the libraries would only spin against them.
    for name in ("OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
        os.environ.setdefault(name, "1")
    tune_heap()


for _commands in _TASKS.values():
    for _command in _commands:
        main.add_command(_command)
