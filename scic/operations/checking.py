"""`scic check`: tries each source and each office of a config. Without `send` it writes nothing anywhere."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from scic.briefing.watching.flights import read_flights
from scic.briefing.watching.rows import route_of
from scic.core import wording
from scic.core.times import iso, time_text
from scic.drawing.trial_page import trial_page
from scic.errors import InputError
from scic.export import fax
from scic.ingest.tcvitals import read_fixes
from scic.operations.alert_messages import alert_message
from scic.operations.alerts import navigation
from scic.operations.config import NO_MODEL, Config, Order
from scic.operations.delivery import command, transports, webhook
from scic.operations.faults import cause_of
from scic.operations.fetching.cyclones import fetch_fixes
from scic.operations.fetching.forecasts import ModelFetcher
from scic.operations.fetching.imagery import ImageFetcher
from scic.operations.fetching.inputs import needed_segments
from scic.operations.fetching.stores import Bucket, Store, open_store
from scic.operations.timetable import HOUR, Clock
from scic.pipeline.formats import ENDINGS

Verdict = Literal["ok", "warning", "FAILED"]
_Outcome = tuple[Verdict, str]


@dataclass(frozen=True)
class Finding:
    """One line of the report."""

    verdict: Verdict
    subject: str
    text: str

    def __str__(self) -> str:
        return f"{self.verdict:8}{self.subject}: {self.text}"


def check(config: Config, clock: Clock, send: bool = False) -> Iterator[Finding]:
    """Checks the sources and offices, and yields each finding. Raises InputError if the config itself is faulty."""
    needed_segments(config)
    run = config.run
    yield Finding("ok", "config", f"{', '.join(config.prefixes)} every {run.every_min} minutes")
    with TemporaryDirectory(prefix="scic-") as scratch:
        verdicts = []
        for where in run.source:
            found = _finding(f"source {where}", partial(_images, where, config, Path(scratch), clock))
            yield found
            verdicts.append(found.verdict)
        if set(verdicts) == {"warning"}:
            yield Finding(
                "warning", "sources", "none has a current image, so no current chart can be made now"
            )
        yield _finding(f"model {run.nwp_source}", partial(_model, config, Path(scratch), clock))
        if run.nwp_source != NO_MODEL:
            yield _finding(f"cyclones {run.nwp_source}", partial(_cyclones, config, Path(scratch), clock))
        if run.lightning:
            yield _finding(f"lightning {run.lightning}", partial(_lightning, config, clock))
        for order in config.orders:
            subject = f"office {order.office.name}"
            yield _finding(subject, partial(_office, order, Path(scratch), clock.now() if send else None))
            if order.office.watch:
                yield _finding(f"watch {order.office.watch}", partial(_watch_list, order, config))
            yield from (Finding("warning", subject, doubt) for doubt in transports.doubts(order))


def _finding(subject: str, attempt: Callable[[], _Outcome]) -> Finding:
    try:
        verdict, text = attempt()
    except Exception as error:
        verdict, text = "FAILED", cause_of(error)
    return Finding(verdict, subject, text)


def _images(where: str, config: Config, scratch: Path, clock: Clock) -> _Outcome:
    """Checks that a source has a current image.

    Only one of two satellites operates at a time, so a source with no recent image gives only a warning.
    """
    store = open_store(where, config.run.timeout_s, config.run.endpoint_of(where))
    newest = ImageFetcher([store], scratch / "images", clock).newest(now := clock.now())
    if newest is None:
        return "warning", "it answers, but has no recent full-disk image"
    if now >= config.timetable.current_until(newest):
        return "warning", f"its newest image, of {time_text(newest)}, is too old for a current chart"
    return "ok", f"its newest image is of {time_text(newest)}"


def _model_store(config: Config) -> Store:
    run = config.run
    store = open_store(run.nwp_source, run.timeout_s, run.endpoint_of(run.nwp_source))
    if isinstance(store, Bucket):
        store.entries("scic-check", "")  # a read cannot always tell a missing bucket from a missing file
    return store


def _model(config: Config, scratch: Path, clock: Clock) -> _Outcome:
    run = config.run
    if run.nwp_source == NO_MODEL:
        return "ok", "climatology is used"
    store = _model_store(config)
    fetcher = ModelFetcher(
        store, run.nwp_templates, scratch / "models", config.settings.grid.model_age_h, clock
    )
    found = fetcher.gather(clock.now())
    if found.files:
        return "ok", f"it has {', '.join(path.name for path in found.files)}"
    return ("FAILED", found.errors[0]) if found.errors else ("warning", "; ".join(found.notes))


def _cyclones(config: Config, scratch: Path, clock: Clock) -> _Outcome:
    run, hours = config.run, config.settings.cyclone.max_age_h
    store = _model_store(config)
    path, notes = fetch_fixes(store, run.cyclone_templates, scratch / "cyclones", clock.now(), hours * HOUR)
    if path is None:
        why = "; ".join(notes) or f"no tcvitals file of the last {hours:g} hours is under `cyclone_templates`"
        return "warning", f"{why}, so cyclones will not be shown"
    names = sorted({fixes[-1].name for fixes in read_fixes([path])[0].fixes.values()})
    return "ok", f"the tcvitals file of {path.stem} has {', '.join(names) or 'no cyclone'}"


def _lightning(config: Config, clock: Clock) -> _Outcome:
    from scic.ingest.lightning.feed import FeedReader

    minutes, now = config.settings.lightning.window_min, clock.now()
    feed = FeedReader(config.run.feed_hints).read(config.run.lightning, now - HOUR * (minutes / 60), now)
    if feed.warnings or not len(feed.flashes):
        return "warning", "; ".join(feed.warnings) or f"nothing in the last {minutes:g} minutes"
    return "ok", f"{wording.flashes(int(feed.flashes.count.sum()))} in the last {minutes:g} minutes"


def _watch_list(order: Order, config: Config) -> _Outcome:
    flights, (navdata, fixes) = read_flights(Path(order.office.watch or "")), navigation(config)
    unread = []
    for flight in flights:
        try:
            route_of(flight, fixes, None, navdata)
        except InputError:
            unread.append(str(flight.line))
    if unread:
        return (
            "warning",
            f"the routes on these lines cannot be read, and will be NOT KNOWN: {', '.join(unread[:20])}",
        )
    return ("ok", f"it has {wording.counted(len(flights), 'row')}") if flights else ("warning", "it is empty")


def _office(order: Order, scratch: Path, send_at: datetime | None) -> _Outcome:
    office = order.office
    try:
        transports.check(office)
    except InputError as error:
        return "FAILED", str(error).removeprefix(f"office '{office.name}': ")
    try:
        if office.command and not send_at:
            return "ok", "its program is there; only --send runs it"
        if office.webhook and not send_at:
            return "ok", "its address is well formed; only --send tries it"
        name, page = _test_page(order, send_at) if send_at else ("", b"")
        if office.webhook:
            webhook.post(office, page)
            return "ok", "a test alert is delivered"
        if office.command and send_at:
            (scratch / name).write_bytes(page)
            jobs = command.hand_over(office, scratch / name, {"time": iso(send_at), "amendment": "0"})
            if (office.cancel or office.outcome) and not jobs:
                return (
                    "warning",
                    f"{name} is handed over, but no 'request id is ...' came back, which `cancel` and `outcome` need",
                )
            for job in jobs if office.outcome else ():
                if (told := command.outcome(office, job))[0] in ("failed", "unknown"):
                    return "FAILED", f"{name} is handed over, but job {job}: {told[1]}"
            return "ok", f"{name} is handed over; ask the office whether it came"
        with transports.connect(office) as connection:
            if send_at:
                connection.put(name, page)
                return "ok", f"{name} is delivered"
            connection.probe()
            return "ok", "the folder can be written" if office.kind == "folder" else "the login works"
    except Exception as error:
        return "FAILED", transports.without_secrets(error, office)


def _test_page(order: Order, now: datetime) -> tuple[str, bytes]:
    """Returns the name and content of a test page, in the office's fax format if it has one.

    An office that takes only alerts gets a test alert.
    """
    if order.office.watch and not order.formats:
        words = "scic: This is a test of the alerts. It says nothing of the weather."
        return "scic-test-alert.json", alert_message(
            f"test-{iso(now)}", "test", order.office.name, None, words
        ).encode()
    kind = next((name for name in ("fax-a4", "fax") if name in order.formats), "png")
    page, encoded = trial_page(fax.A4_PAGE if kind == "fax-a4" else fax.B4_PAGE, now), io.BytesIO()
    page.save(encoded, "PNG")
    return f"scic-test-page{ENDINGS[kind]}", encoded.getvalue() if kind == "png" else fax.tiff_f(page)
