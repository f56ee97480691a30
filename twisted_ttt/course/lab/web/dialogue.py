"""One page's conversation about a lab. It is the page's own, and no stable API."""

import json
from typing import Final

from twisted_ttt.course.lab.course import SCREEN
from twisted_ttt.course.lab.profiles import Profile, profile_of
from twisted_ttt.course.lab.prompts import Answer
from twisted_ttt.course.lab.transcript import Entry, EntryKind
from twisted_ttt.course.lab.web.labs import Labs, NoLab, WebLab
from twisted_ttt.course.report.results import Result
from twisted_ttt.game.events import Event
from twisted_ttt.net.addresses import LOCAL, ip_of
from twisted_ttt.net.inbox import Pending
from twisted_ttt.net.network import ClientStatus
from twisted_ttt.protocols.pairing import FRAMINGS
from twisted_ttt.protocols.registry import PROTOCOLS
from twisted_ttt.service.game_service import GameService
from twisted_ttt.text import printable
from twisted_ttt.timers import Timers
from twisted_ttt.web.errors import WebError
from twisted_ttt.web.to_json import JsonObject
from twisted_ttt.web.ws.websocket import WebSocket

#: However fast a client talks, a page gets so many entries so often.
UPDATE_SECONDS: Final = 0.1
ENTRIES_AN_UPDATE: Final = 40
MAX_PAGES: Final = 8


class LabDialogues:
    """Makes the dialogue of each WebSocket that asks for ``/ws?lab``."""

    def __init__(self, service: GameService) -> None:
        self._service = service
        interface, ports = service.settings.lab_interface, service.settings.lab_ports
        self._labs = Labs(service.clock, service.network, interface, ports)

    def __call__(self, socket: WebSocket) -> "LabDialogue":
        labs = self._labs if self._offers_labs(socket.peer.origin) else None
        return LabDialogue(labs, self._service.timers, socket)

    def _offers_labs(self, origin: str) -> bool:
        """Whether a page may open labs. Strangers may only with ``--lab-ports``."""
        settings = self._service.settings
        if settings.lab_ports is not None:
            return True
        web = getattr(self._service.addresses.get("web"), "host", "")
        private = _is_loopback(web) and _is_loopback(settings.lab_interface)
        return private and origin == LOCAL and not settings.trusted_proxies


class LabDialogue:
    """Carries out one page's requests, and keeps it up to date with one lab.

    ``labs`` is None where none are offered.
    """

    def __init__(self, labs: Labs | None, timers: Timers, socket: WebSocket) -> None:
        self._labs = labs
        self._updates = timers[UPDATE_SECONDS]
        self._socket = socket
        self._web_lab: WebLab | None = None
        self._last_sent: dict[str, JsonObject] = {}
        self._last_entry = 0
        self._update_is_due = False

    @property
    def busy(self) -> bool:
        """Whether a lab is shown. Its idle time then replaces the connection's."""
        return self._web_lab is not None

    def greet(self) -> None:
        self._send(
            "hello",
            offered=self._labs is not None,
            protocols={name: each.summary for name, each in PROTOCOLS.items()},
            framings=FRAMINGS,
        )

    def handle(self, message: bytes) -> None:
        try:
            self._answer(_parse(message))
        except WebError as error:
            self._socket.peer.refused(error.code, str(error))
            self._send("error", **error.as_json)

    def status(self) -> ClientStatus:
        return self._socket.peer.status(None, None)

    def heard(self, answer: Pending) -> Pending:
        return answer

    def tell(self, event: Event) -> None:
        """Do nothing: a page that shows a lab is at no table."""

    def leave_seat(self) -> None:
        """Do nothing: a page has no seat, and its lab outlasts it."""

    def depart(self) -> None:
        """Stop showing the lab, which stays open."""
        web_lab, self._web_lab = self._web_lab, None
        if web_lab is not None:
            web_lab.pages -= 1
            web_lab.lab.observers.remove(self._changed)
            self._updates.cancel(self._update)
            self._update_is_due = False

    def _answer(self, request: JsonObject) -> None:
        if self._labs is None:
            raise WebError("no_labs", "this server offers no labs")
        match request:
            case {"type": "open", "protocol": str(protocol), "framing": str(framing)}:
                try:
                    profile = profile_of(protocol, framing)
                    self._watch(self._labs.open(profile, self._socket.peer.address))
                except (NoLab, ValueError) as error:
                    raise WebError("no_lab", str(error)) from None
            case {"type": "watch", "token": str(token)}:
                if (web_lab := self._labs.find(token)) is None:
                    raise WebError("no_such_lab", "there is no such lab")
                self._watch(web_lab)
            case _ if self._web_lab is not None and self._web_lab.closed is None:
                _carry_out(self._web_lab, request)
                self._web_lab.reset_idle_time()
            case _:
                raise WebError("bad_message", "open or watch a lab first")

    def _watch(self, web_lab: WebLab) -> None:
        self.depart()
        if web_lab.pages >= MAX_PAGES:
            raise WebError("too_many_pages", "too many pages are showing that lab")
        web_lab.pages += 1
        web_lab.reset_idle_time()
        web_lab.lab.observers.append(self._changed)
        self._web_lab, self._last_sent, self._last_entry = web_lab, {}, 0
        self._send("lab", **_opening(web_lab))
        self._changed()

    def _changed(self) -> None:
        if self._web_lab is not None and not self._update_is_due:
            self._update_is_due = True
            self._updates.start(self._update)

    def _update(self) -> None:
        self._update_is_due = False
        if (web_lab := self._web_lab) is None:
            return
        unsent = web_lab.lab.transcript.after(self._last_entry)
        if entries := unsent[:ENTRIES_AN_UPDATE]:
            self._last_entry = entries[-1].number
            shown = [_entry(each, web_lab.lab.profile) for each in entries]
            self._send("entries", entries=shown)
        self._send_if_new("results", {"results": _results(web_lab)})
        self._send_if_new("state", _state(web_lab))
        if len(unsent) > len(entries):
            self._changed()
        elif web_lab.closed is not None:
            self._send("closed", reason=web_lab.closed)
            self.depart()

    def _send_if_new(self, kind: str, fields: JsonObject) -> None:
        if self._last_sent.get(kind) != fields:
            self._last_sent[kind] = fields
            self._send(kind, **fields)

    def _send(self, kind: str, **fields: object) -> None:
        self._socket.send_json({"type": kind, **fields})


def _is_loopback(host: str) -> bool:
    address = ip_of(host)
    return host == "localhost" or (address is not None and address.is_loopback)


def _parse(message: bytes) -> JsonObject:
    try:
        request = json.loads(message.decode())
    except (ValueError, RecursionError):
        request = None
    if not isinstance(request, dict):
        raise WebError("bad_message", "a message is a JSON object")
    return request


def _carry_out(web_lab: WebLab, request: JsonObject) -> None:
    course, names = web_lab.course, [each.name for each in web_lab.exercises]
    match request:
        case {"type": "run", "from": str(name)} if name in names:
            web_lab.run(web_lab.exercises[names.index(name) :])
        case {"type": "answer", "question": number, "answer": "yes" | "no" | "skip"}:
            if number == course.prompts.questions:
                course.prompts.answer(Answer(request["answer"]))
        case {"type": "skip"}:
            course.skip()
        case {"type": "free"}:
            web_lab.play_freely()
        case {"type": "call_ai"}:
            course.free_play.call_ai()
        case {"type": "close"}:
            web_lab.close("it was closed from its page")
        case _:
            raise WebError("bad_message", "that is not a request of the Lab page")


def _opening(web_lab: WebLab) -> JsonObject:
    """What never changes about a lab: its token, port and exercises."""
    profile = web_lab.lab.profile
    return {
        "token": web_lab.token,
        "protocol": profile.name,
        "framing": profile.framing,
        "port": web_lab.lab.port_number,
        "exercises": [
            {"name": it.name, "rule": it.rule, "section": it.sections[profile.name]}
            for it in web_lab.exercises
        ],
    }


def _state(web_lab: WebLab) -> JsonObject:
    """What the lab is doing now, and what it asks of the student."""
    course, game = web_lab.course, web_lab.lab.lobby.game
    cue, question = course.prompts.cue, course.prompts.question
    return {
        "current": course.current[0].name if course.current else None,
        "exercises": [each.name for each in course.current],
        "free": course.free_play.running,
        "may_call_ai": course.free_play.waiting is not None,
        "clients": len(web_lab.lab.links),
        "game": game
        and {"board": game.board.cells, "line": game.board.line, "mark": game.mark},
        "cue": cue and {"text": cue.text, "square": cue.square},
        "question": question
        and {
            "number": course.prompts.questions,
            "text": question.text,
            "board": question.board and question.board.cells,
            "offers_retry": question.offers_retry,
        },
    }


def _results(web_lab: WebLab) -> JsonObject:
    """The verdict of each exercise that has one, by name, with the newest last."""
    found = {result.name: result for result in web_lab.course.report.results}
    return {
        name: _result(result) | {"screen_judged": name + SCREEN not in found}
        for name, result in found.items()
        if not name.endswith(SCREEN)
    }


def _entry(entry: Entry, profile: Profile) -> JsonObject:
    """One line of the transcript, with a message taken apart into fields."""
    document: JsonObject = {
        "number": entry.number,
        "seconds": round(entry.seconds, 3),
        "kind": entry.kind,
        "client": entry.client,
        "text": printable(entry.text),
    }
    if entry.kind in (EntryKind.FROM_CLIENT, EntryKind.TO_CLIENT):
        meaning = profile.glossary.explain(entry.data)
        document["hex"], document["length"] = entry.data.hex(), entry.length
        document["meaning"], document["fields"] = meaning
    elif entry.kind is EntryKind.VERDICT:
        document["verdict"] = entry.label
    elif entry.kind is EntryKind.TITLE:
        document["label"] = entry.label
    elif entry.label:
        # It is about that client's last message. No field is all of it.
        document["faulty"] = {"field": entry.field or None}
    return document


def _result(result: Result) -> JsonObject:
    evidence = result.evidence
    return {
        "verdict": result.verdict,
        "cause": result.cause,
        "expected": evidence and evidence.expected,
        "came": evidence and evidence.came,
        "remark": result.remark,
    }
