"""What each button and click does."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from dash import ALL, Input, ctx, dcc, set_props

from dhgraphdb.cases import evidence, provenance, storage, tags, verdicts
from dhgraphdb.errors import ConflictError, InputError, NotFoundError
from dhgraphdb.explorer import questions
from dhgraphdb.explorer.graph import short
from dhgraphdb.explorer.page_state import PageState, View
from dhgraphdb.explorer.wiring import Wiring, draw, edited, say, select
from dhgraphdb.limits import NAME_LENGTH
from dhgraphdb.store import lookup
from dhgraphdb.tracing.options import Limits

PAGE = 8  # records that one click on a hub adds
_DRAWN = 30  # records of a trace or of an alert
_PINNED = 40  # nodes of the same
_SUBJECTS: dict[str, verdicts.Subject] = {"nodes": "node", "records": "record"}


def wire_questions(page: Wiring) -> None:
    @page.action("dataset.value", reads=["tool.value", "rank-of.value"], at_start=True)
    def open_dataset(state: PageState, tool: str, of: str) -> None:
        if ctx.triggered_id:
            state = replace(state, since=None, until=None)
            for name, empty in (("since", ""), ("until", ""), ("case", None)):
                set_props(name, {"value": empty})
            set_props("selected", {"data": None})
            draw(View())
        if tool == "queue":
            page.answer_unless_overtaken(lambda: questions.queue(state.scope, _SUBJECTS[of]))
        else:
            search(state, "")

    @page.action("rank.n_clicks", reads=["rank-of.value"])
    def rank(state: PageState, of: str) -> None:
        page.answer(questions.queue(state.scope, _SUBJECTS[of]))

    @page.action("search.n_clicks", "search-text.n_submit", reads=["search-text.value"])
    def search(state: PageState, text: str) -> None:
        page.answer(questions.search(state.scope, text.strip()))

    @page.action("trace.n_clicks", reads=["direction.value", "taint.value", "hops.value", "least.value", "stop.value"])
    def trace(state: PageState, direction: str, taint: str, hops: Any, least: str, stop: list[str]) -> None:
        node = state.needed_node()
        hops = int(hops) if hops.strip().isdecimal() else hops.strip() or None
        limits = Limits(hops, least.strip() or None, bool(stop))
        # Haircut is the default, which gives way to poison where there are no amounts.
        rule = None if taint == "haircut" else taint
        answer = questions.trace(state.scope, node, limits, backward=direction == "backward", taint=rule)
        view = _trace_view(node, answer.table)
        draw(view)
        page.answer(answer)
        if len(view.trail) > len(view.records):
            say(f"The first {len(view.records)} records are drawn. Click a row to add another.")

    @page.action(
        "match.n_clicks",
        "pattern-text.n_submit",
        reads=["pattern-text.value", "pattern-options.value", "pattern-within.value"],
    )
    def match(state: PageState, pattern: str, options: list[str], within: str) -> None:
        node = state.needed_node() if "pinned" in options else None
        page.answer(questions.matches(state.scope, pattern, options=options, within=within, node=node))

    @page.action("detect.n_clicks", reads=["kind.value", "alerts-within.value"])
    def detect(state: PageState, kind: str, within: str) -> None:
        page.answer(questions.alerts(state.scope, kind, within=within))

    @page.action("count.n_clicks", reads=["order.value"])
    def count(state: PageState, order: str) -> None:
        page.answer(questions.motifs(state.scope, int(order)))

    @page.action("back.n_clicks", reads=["answer.data"])
    def back(state: PageState, key: str) -> None:
        answer = page.recall(key)
        page.answer(answer.parent or answer)

    @page.action(Input({"hit": ALL, "answer": ALL}, "n_clicks"))
    def open_hit(state: PageState) -> None:
        if not ctx.triggered_id or not ctx.triggered[0]["value"]:  # A new list of hits calls this too.
            return
        answer = page.recall(ctx.triggered_id["answer"])
        hit = answer.hits[ctx.triggered_id["hit"]]
        if hit.motif:
            found = questions.matches(state.scope, hit.motif, options=["induced"], within=None, node=None)
            page.answer(replace(found, parent=answer))
            if not found.hits:
                return
            answer, hit = found, found.hits[0]
        view, whole = View() if answer.alone else state.view, len(hit.records) <= _DRAWN
        view.show(
            nodes=hit.nodes if whole and len(hit.nodes) <= _PINNED else hit.nodes[:1], records=hit.records[:_DRAWN]
        )
        draw(view)
        select(*(("node", hit.nodes[0]) if hit.nodes else ("record", hit.records[0])))
        say("" if whole else f"The first {_DRAWN} of its {len(hit.records):,} records are drawn.")


def _trace_view(start: str, table: Any) -> View:
    """The first records of a trace. They are in time order, so they are all connected to the start."""
    rows = table[: 10 * questions.MOST_HITS].to_dict("records")
    captions: dict[str, list[str]] = {start: ["start"]}
    for row in rows:
        captions.setdefault(row["node"], []).append(questions.tainted(row))
    trail = list(dict.fromkeys([*table.attrs["trail"], *provenance.record_ids(table[: questions.MOST_HITS])]))
    nodes = [row["node"] for row in rows if row["record"] in trail[:_DRAWN]][:_PINNED]
    view = View(taint=[[node, "\n".join(lines)] for node, lines in captions.items()], trail=trail)
    view.show(nodes=[start, *nodes], records=trail[:_DRAWN])
    return view


def wire_canvas(page: Wiring) -> None:
    @page.action("graph.tapNodeData", reads=["graph.tapNodeData"])
    def tap(state: PageState, data: dict[str, str]) -> None:
        if data["kind"] in ("node", "record"):
            select(data["kind"], data["name"])
        else:  # It stands for the rest of a crowded side.
            state.view.pages.append([data["kind"], data["name"]])
            draw(state.view)
        say("")

    @page.action("expand-received.n_clicks", "expand-sent.n_clicks")
    def expand(state: PageState) -> None:
        side, node, view = str(ctx.triggered_id).removeprefix("expand-"), state.needed_node(), state.view
        skip = PAGE * view.pages_of(state.pages_key(side), node)
        view.show(nodes=[node], records=lookup.records_of(state.scope, node, side, skip=skip, limit=PAGE))
        view.pages.append([state.pages_key(side), node])
        draw(view)
        say("")

    @page.action("since.value", "until.value")
    def set_window(state: PageState) -> None:
        say("Only the records between these dates count now." if state.scope.is_window else "")

    @page.action("clear.n_clicks")
    def clear(state: PageState) -> None:
        """The first click leaves the selected node, and the second takes that too."""
        node = state.node
        alone = state.view == View([node] if node else [])
        draw(View([node] if node and not alone else []))
        if alone or not node:
            set_props("selected", {"data": None})
        say("")


def wire_edits(page: Wiring) -> None:
    @page.action("tag.n_clicks", "label.n_submit", "source.n_submit", reads=["label.value", "source.value"])
    def tag(state: PageState, label: str, source: str) -> None:
        (node,) = lookup.existing(state.scope, "node", [state.needed_node()])
        tags.add_tags(state.scope, [tags.Tag(node, label.strip(), source.strip() or "manual")])
        edited(f"Tagged {short(node)}.", clear=["label"])

    @page.action("new-case.n_clicks", "case-name.n_submit", reads=["case-name.value"])
    def new_case(state: PageState, name: str) -> None:
        storage.new_case(state.scope, name := name.strip())
        set_props("case", {"options": [name], "value": name})
        edited(f"Opened case {name}.", clear=["case-name"])

    @page.action("add.n_clicks")
    def add(state: PageState) -> None:
        name = state.selected["id"] if state.selected else state.needed_node()
        (evidence.add_records if state.node is None else storage.add_nodes)(*state.open_case(), [name])
        edited(f"Added {short(name)} to the case.")

    @page.action("suspicious.n_clicks", "cleared.n_clicks", reads=["answer.data"])
    def judge(state: PageState, key: str) -> None:
        if not state.selected:
            raise InputError("Select a node or a record first.")
        subject, name = state.selected["kind"], state.selected["id"]
        if not state.case:
            state = replace(state, case=f"Triage of {state.scope.name}"[:NAME_LENGTH])
            with suppress(ConflictError):  # An earlier visit opened it.
                storage.new_case(state.scope, str(state.case))
            set_props("case", {"options": [state.case], "value": state.case})
        verdicts.add_verdict(*state.open_case(), subject, name, str(ctx.triggered_id))
        with suppress(NotFoundError):  # The list keeps its order until the user asks for a new ranking.
            if (answer := page.recall(key)).ranking == subject:
                page.answer(replace(answer, hits=[hit for hit in answer.hits if hit.title != name]))
        edited(f"{short(name)} is marked {ctx.triggered_id}. The next ranking learns from it.")

    @page.action("note.n_clicks", "note-text.n_submit", reads=["note-text.value"])
    def note(state: PageState, text: str) -> None:
        storage.add_note(*state.open_case(), text)
        edited("Noted.", clear=["note-text"])

    @page.action("save.n_clicks", reads=["answer.data"])
    def save(state: PageState, key: str) -> None:
        evidence.save_finding(*state.open_case(), page.recall(key).table)
        edited("Saved in the case.")

    @page.action("report.n_clicks")
    def report(state: PageState) -> None:
        from dhgraphdb.report.case import case_html, file_name

        scope, name = state.open_case()
        set_props("download", {"data": dcc.send_string(case_html(scope, name), file_name(name), "text/html")})
