"""scic run, scic status and scic backfill."""

import click

COMMANDS: tuple[click.Command, ...] = ()
