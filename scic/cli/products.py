"""The companion products' commands."""

import click

COMMANDS: tuple[click.Command, ...] = ()
