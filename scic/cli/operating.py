"""scic run, scic check, scic status and scic backfill."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from scic.cli import shared

if TYPE_CHECKING:
    from scic.operations.backfill import Outcome

source = click.option(
    "--source",
    "sources",
    multiple=True,
    metavar="URL",
    help="Images: s3://bucket or a folder; may be repeated. Default: NOAA's two Himawari buckets.",
)
nwp_source = click.option(
    "--nwp-source", metavar="URL", help="Model: s3://bucket, a folder, or none. Default: NOAA's GFS bucket."
)


@click.command()
@shared.out
@click.option("--once", is_flag=True, help="Make one chart from what is there now, and exit.")
@click.option("--time", metavar="TIME", help="Make the chart of exactly this slot, and exit.")
@source
@nwp_source
@shared.config
def run(
    out: Path,
    once: bool,
    time: str | None,
    sources: tuple[str, ...],
    nwp_source: str | None,
    config: Path | None,
) -> None:
    """Fetch, chart and deliver: every hour, or as often as every ten minutes.

    \b
    Example:
      scic run --out charts-out
      scic run --out charts-out --once --time 2024-09-20T06:00Z
    """
    from scic.operations import service
    from scic.operations.config import load_config
    from scic.operations.timetable import Clock, as_slot

    clock, slot = Clock(), None if time is None else as_slot(time)
    with _logging(), _on_stop(lambda: setattr(clock, "stopping", True)):
        chosen = load_config(config, sources, nwp_source)
        service.run(out, chosen, once=once, slot=slot, clock=clock, announce=shared.announce)


@click.command()
@shared.config
@click.option("--send", is_flag=True, help="Also deliver a test page to each office.")
@source
@nwp_source
def check(config: Path | None, send: bool, sources: tuple[str, ...], nwp_source: str | None) -> None:
    """Check a config for scic run, and try each source and each office's login. Exits 1 if any fails.

    \b
    Example:
      scic check --config scic.toml --send
    """
    from scic.operations.checking import check
    from scic.operations.config import load_config
    from scic.operations.timetable import Clock

    failed = False
    for finding in check(load_config(config, sources, nwp_source), Clock(), send):
        click.echo(finding)
        failed |= finding.verdict == "FAILED"
    sys.exit(int(failed))


@click.command()
@click.argument("folder", metavar="DIR", type=shared.PATH)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, for programs.")
@click.option("--strict", is_flag=True, help="Also exit 1 when no run is alive, or an office is failing.")
def status(folder: Path, as_json: bool, strict: bool) -> None:
    """Show the newest chart's age and layers, the heartbeat and the offices. Exits 1 when a chart is late.

    \b
    Example:
      scic status charts-out --strict
    """
    import json

    from scic.operations.status import status
    from scic.operations.timetable import Clock

    found = status(folder, Clock().now(), strict)
    click.echo(json.dumps(found.details, indent=1) if as_json else "\n".join(found.lines))
    sys.exit(int(not found.healthy if strict else found.late))


@click.command()
@click.argument("start")
@click.argument("end")
@shared.out
@source
@nwp_source
@click.option("--scheduler", metavar="ADDRESS", help="Of a Dask cluster. Default: workers on this machine.")
@shared.config
def backfill(
    start: str,
    end: str,
    out: Path,
    sources: tuple[str, ...],
    nwp_source: str | None,
    scheduler: str | None,
    config: Path | None,
) -> None:
    """Make the chart of every hour (or `every_min`) from START to END, both included. Run it again to resume.

    \b
    Example:
      scic backfill 2024-09-01T00:00Z 2024-09-30T23:00Z --out september
    """
    from scic.core.times import as_utc, iso
    from scic.operations.backfill import backfill, slots_between, slots_without_report
    from scic.operations.config import load_config
    from scic.operations.timetable import as_slot

    first, last = as_slot(start), as_utc(end)
    chosen = load_config(config, sources, nwp_source, offices=False)
    slots = slots_between(first, last, chosen.timetable.interval)
    before = len(slots) - len(slots_without_report(out, slots, chosen))
    with _progress(before, len(slots)) as on_outcome, _on_stop(_interrupt):
        failed = backfill(out, slots, chosen, scheduler, on_outcome)
    made = len(slots) - before - len(failed)
    click.echo(f"{made} made, {before} there already, {len(failed)} failed", err=True)
    for outcome in failed:
        click.echo(f"failed: {iso(outcome.slot)}: {outcome.error}", err=True)
    sys.exit(int(bool(failed)))


@contextmanager
def _logging() -> Iterator[None]:
    import logging
    import time

    layout = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%SZ")
    layout.converter = time.gmtime
    handler, log = logging.StreamHandler(), logging.getLogger("scic.operations")
    handler.setFormatter(layout)
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


@contextmanager
def _on_stop(action: Callable[[], None]) -> Iterator[None]:
    """For the first SIGTERM or Ctrl-C. A second one ends the process at once."""
    import signal

    def handle(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_DFL)
        action()

    before = {number: signal.signal(number, handle) for number in (signal.SIGTERM, signal.SIGINT)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _interrupt() -> None:
    raise KeyboardInterrupt


@contextmanager
def _progress(done: int, total: int) -> Iterator[Callable[[Outcome], None]]:
    """A line for each hour, and on a terminal a bar."""
    from rich.console import Console
    from rich.progress import Progress

    from scic.core.times import time_text

    console = Console(stderr=True)
    with Progress(
        console=console, disable=not console.is_terminal, redirect_stdout=False, transient=True
    ) as bar:
        task = bar.add_task("backfill", total=total, completed=done)

        def on_outcome(outcome: Outcome) -> None:
            bar.advance(task)
            result = f"failed: {outcome.error}" if outcome.error else "; ".join(["made", *outcome.warnings])
            console.out(
                f"[{bar.tasks[0].completed:.0f}/{total}] {time_text(outcome.slot)} {result}", highlight=False
            )
            shared.announce(outcome.paths)

        yield on_outcome
