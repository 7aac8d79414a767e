"""scic brief and scic site."""

import click

COMMANDS: tuple[click.Command, ...] = ()
