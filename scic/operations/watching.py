"""Watches a slot's files arrive, and prepares its charts meanwhile."""

from __future__ import annotations

import logging
from datetime import datetime, timedelta

from scic.core.times import time_text
from scic.operations.fetching.imagery import SlotListing
from scic.operations.issuing import Issuer
from scic.operations.timetable import SLOT, Clock

log = logging.getLogger(__name__)
POLL = timedelta(seconds=30)  # a full try, which lists the earlier slots too
_DUE_POLL, _LANDING_POLL = timedelta(seconds=2), timedelta(seconds=0.25)  # these list only the one slot
_LANDING = timedelta(minutes=1)  # after one segment, the next is expected within this
_LATE_LANDING = timedelta(minutes=2)  # a slot that only starts to arrive after its cut-off is given this long


class SlotWatch:
    """Polls the sources for one slot that has no chart yet."""

    def __init__(self, slot: datetime, cut_off: datetime, issuer: Issuer, clock: Clock) -> None:
        self._slot, self._deadline, self._issuer, self._clock = slot, cut_off, issuer, clock
        self._offer: SlotListing | None = None
        self._landed = self._tried = clock.now() - max(POLL, _LANDING)

    @property
    def next_look(self) -> datetime:
        """The time of the next poll. It is soon while the slot is due, and sooner while its files are arriving."""
        now = self._clock.now()
        if now >= self._deadline:
            return now + POLL
        if self._offer is None or self._offer.failed or now < self._slot + SLOT:
            return min(now + POLL, self._deadline)
        landing = now < self._landed + _LANDING and not self._offer.whole
        return min(now + (_LANDING_POLL if landing else _DUE_POLL), self._deadline)

    def is_ready(self) -> bool:
        """Returns whether to try for the chart: the slot seems complete, or time is up.

        If not, it decodes the files that have arrived.
        """
        before, offer, now = self._offer, self._issuer.fetcher.offer(self._slot), self._clock.now()
        self._offer = offer
        if before and offer.files and not before.files and now >= self._deadline:
            self._deadline = now + _LATE_LANDING
        if offer == before and self._tried <= now < min(self._tried + POLL, self._deadline):
            return False
        self._tried = now
        if offer.whole or now >= self._deadline:
            return True
        if before is None:
            log.info("wait %s: its images are not all there yet", time_text(self._slot))
        if offer.files and (before is None or offer.files != before.files):
            self._landed = now
        self._issuer.fetcher.prepare(self._slot)
        return False
