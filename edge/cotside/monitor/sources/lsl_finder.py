"""Finding this patient's sender among the LSL streams of one name, and watching for namesakes."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from cotside.monitor.sources.lsl_info import Layout, import_pylsl, read_layout
from cotside.monitor.sources.pacing import LONGEST_STALL_S
from cotside.monitor.sources.senders import RESTARTED, Sender, Senders
from cotside.monitor.sources.stream import Stream
from cotside.recording.options import ReadOptions
from cotside.support.errors import CotsideError, about, quoted

_RESOLVE_S, _CONNECT_S = 0.6, 2.0
_BUFFER_S = 2 * int(LONGEST_STALL_S)  # An inlet drops what exceeds this, without a word.
_FORGET_S = 5  # For so long, liblsl goes on listing a stream that has gone.
_WATCH_EVERY_S = 1
_RESTART_SHOWN_S = 120


@dataclass(frozen=True)
class Link:
    inlet: Any
    layout: Layout
    sender: Sender

    def stream_as(self, known: Stream | None) -> Stream:
        """The ``source_id`` has been judged with its sender, and is no difference any more."""
        return replace(self.layout.stream, identity=known.identity) if known else self.layout.stream


class Finder:
    """One thread at a time uses it."""

    def __init__(self, name: str, reading: ReadOptions, senders: Senders) -> None:
        self._pylsl, self._name, self._reading = import_pylsl(), name, reading
        self.errors = self._pylsl.util.LostError, self._pylsl.util.TimeoutError
        self.senders = senders
        self._resolver = self._pylsl.ContinuousResolver(forget_after=_FORGET_S)
        self._began: dict[str, float] = {}
        self._listed: list[Sender] = []
        self._beside: list[Sender] = []
        self._refusal: str | None = None
        self._next_watch = 0.0

    @property
    def notices(self) -> dict[str, str]:
        notices, latest = {}, self.senders.latest
        if self._refusal:
            notices["stream"] = f"a stream of this name {self._refusal}"
        if self._beside:
            notices["namesake"] = (
                f"another stream has this name ({self._beside[0]}); it is not used, but rename it"
            )
        if latest and latest.role == RESTARTED and time.time() - latest.time < _RESTART_SHOWN_S:
            notices["restarted"] = "the sender was restarted, and is taken to be the same patient's"
        return notices

    def find(self, known: Stream | None, *, is_strict: bool) -> Link | None:
        """The sender that is beyond doubt, if there is one; those in doubt are offered to a person.

        If that sender's stream cannot be used, ``is_strict`` makes it an error and not a notice.
        """
        infos = self._named(self._pylsl.resolve_streams(_RESOLVE_S))
        namesakes = list(map(_sender_of, infos))
        ours = [info for info in infos if self.senders.is_followed(info.uid())]
        offers, refusal = [], None
        self.senders.saw_together(namesakes)
        for info in ours or infos:
            try:
                link, doubt = self._examine(info, namesakes, known)
            except self.errors:
                continue
            except CotsideError as error:
                if is_strict and len(ours or infos) == 1:
                    raise
                refusal = refusal or f"is not used: {error}"
                continue
            self.senders.saw_running(link.sender)
            what = known and link.stream_as(known).difference_from(known)
            if what and (doubt or not is_strict):
                refusal = refusal or f"differs in its {what}, so only a new patient can use it"
            elif doubt:
                offers.append(link.sender)
                refusal = (
                    f"{doubt}, so it may be another patient's; it waits for an answer on the page"
                )
            else:
                return link if what else self._follow(link, namesakes, is_first=is_strict)
        self.senders.offers, self._refusal, self._beside = offers, refusal, []
        return None

    def heard(self) -> None:
        """Samples have come, so those listed at the last look ran beside their sender."""
        self.senders.heard = time.time()
        if time.monotonic() >= self._next_watch:
            self._next_watch = time.monotonic() + _WATCH_EVERY_S
            self._note(self._listed)
            self._listed = list(map(_sender_of, self._named(self._resolver.results())))

    def _follow(self, link: Link, namesakes: list[Sender], *, is_first: bool) -> Link:
        """The first link opens at its first pull, so that no backlog builds meanwhile."""
        with suppress(*self.errors):
            if not is_first:
                link.inlet.open_stream(_CONNECT_S)
        self.senders.follow(link.sender)
        self._note(namesakes)
        self._refusal, self._listed = None, namesakes
        self._next_watch = time.monotonic() + _FORGET_S + _WATCH_EVERY_S
        return link

    def _note(self, namesakes: list[Sender]) -> None:
        self._beside = [each for each in namesakes if not self.senders.is_followed(each.uid)]
        self.senders.saw_beside(self._beside)

    def _named(self, infos: list[Any]) -> list[Any]:
        by_uid = {info.uid(): info for info in infos if info.name() == self._name}
        return [by_uid[uid] for uid in sorted(by_uid)]

    def _examine(
        self, info: Any, namesakes: list[Sender], known: Stream | None
    ) -> tuple[Link, str | None]:
        inlet = self._pylsl.StreamInlet(info, _BUFFER_S, recover=False)
        with about(f"the stream {quoted(self._name)}"):
            xml = inlet.info(_CONNECT_S).as_xml()
            layout = read_layout(xml, self._reading)
            if known and layout.stream.extends(known):
                layout = read_layout(xml, replace(self._reading, montage=known.montage.name))
        began = self._when_began(info, inlet)
        sender = replace(_sender_of(info), description=layout.description, began=began)
        return Link(inlet, layout, sender), self.senders.doubt(sender, namesakes)

    def _when_began(self, info: Any, inlet: Any) -> float | None:
        """Reading the sender's clock takes a moment, so it is done once."""
        if info.uid() not in self._began and not self.senders.is_followed(info.uid()):
            with suppress(self._pylsl.util.TimeoutError):
                began = info.created_at() + inlet.time_correction(_CONNECT_S)
                self._began[info.uid()] = time.time() - (self._pylsl.local_clock() - began)
        return self._began.get(info.uid())


def _sender_of(info: Any) -> Sender:
    return Sender(info.uid(), info.source_id(), info.hostname())
