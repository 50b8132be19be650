"""How a function of a PageState becomes a Dash callback."""

import secrets
import threading
from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

from dash import Dash, Input, Output, State, set_props

from dhgraphdb.errors import NotFoundError
from dhgraphdb.explorer.page_state import PageState, View
from dhgraphdb.explorer.questions import Answer
from dhgraphdb.store.connection import Connection

_STATE = ("dataset.value", "since.value", "until.value", "case.value", "view.data", "selected.data")
_KEPT_ANSWERS = 20


class Wiring:
    """Properties are named `id.property`. A callback gets the PageState, then the values that it asked for."""

    def __init__(self, app: Dash, connection: Connection) -> None:
        self._app, self._connection = app, connection
        self._answers: OrderedDict[str, Answer] = OrderedDict()
        self._latest: str | None = None
        self._lock = threading.Lock()

    def action(self, *triggers: str | Input, reads: Sequence[str] = (), at_start: bool = False) -> Callable[..., Any]:
        """For what a user does. It changes the page through `answer` and the functions below."""

        def register(function: Callable[..., None]) -> Callable[..., None]:
            def run(*values: Any) -> None:
                function(*self._arguments(values[len(triggers) :]))

            running = [(Output("busy", "hidden"), False, True)]
            needs = self._needs(triggers, reads)
            self._app.callback(*needs, running=running, prevent_initial_call=not at_start)(run)
            return function

        return register

    def display(self, *outputs: str, after: Sequence[str], reads: Sequence[str] = ()) -> Callable[..., Any]:
        """For what the page shows of its state. The function returns a value for each output."""

        def register(function: Callable[..., Sequence[Any]]) -> Callable[..., Sequence[Any]]:
            def run(*values: Any) -> Sequence[Any]:
                return function(*self._arguments(values[len(after) :]))

            self._app.callback([Output(*_parts(name)) for name in outputs], *self._needs(after, reads))(run)
            return function

        return register

    def answer(self, answer: Answer) -> None:
        """Show an answer. Its table stays here, so that a case saves just what was seen."""
        key = secrets.token_hex(8)
        with self._lock:
            self._answers[key], self._latest = answer, key
            while len(self._answers) > _KEPT_ANSWERS:
                self._answers.popitem(last=False)
        set_props("answer", {"data": key})
        say("")

    def answer_unless_overtaken(self, ask: Callable[[], Answer]) -> None:
        """For a slow question that the page asks by itself, which must not push aside what the user asked meanwhile."""
        latest = self._latest
        answer = ask()
        if self._latest == latest:
            self.answer(answer)

    def recall(self, key: str) -> Answer:
        if (answer := self._answers.get(key)) is None:
            raise NotFoundError("This result is no longer held. Run it again.")
        return answer

    def _needs(self, triggers: Sequence[str | Input], reads: Sequence[str]) -> list[Input | State]:
        inputs = [Input(*_parts(name)) if isinstance(name, str) else name for name in triggers]
        return [*inputs, *(State(*_parts(name)) for name in (*_STATE, *reads))]

    def _arguments(self, values: Sequence[Any]) -> list[Any]:
        dataset, since, until, case, view, selected, *rest = values
        return [PageState(self._connection, dataset, since, until, case, View(**view or {}), selected), *rest]


def _parts(name: str) -> tuple[str, str]:
    component, _, attribute = name.partition(".")
    return component, attribute


def draw(view: View) -> None:
    set_props("view", {"data": asdict(view)})


def select(kind: str, name: str) -> None:
    set_props("selected", {"data": {"kind": kind, "id": name}})


def say(message: str, *, problem: bool = False) -> None:
    set_props("status", {"children": message, "className": "problem" if problem else "done"})


def edited(message: str, *, clear: Sequence[str] = ()) -> None:
    """Say that a tag or a case has changed, have the page read them again, and empty the fields that were used."""
    set_props("edits", {"data": secrets.token_hex(8)})
    for name in clear:
        set_props(name, {"value": ""})
    say(message)
