// Keeps the page in step with its address. address.py lists the keys, and says how a link changes them.
"use strict";

(() => {
  const WINDOW = ["dataset", "from", "until"];
  const READABLE_ZOOM = 0.8; // The smallest labels are then nearly 10 pixels high.
  const STOPPED = "The explorer has stopped, so nothing more is shown or saved. " +
    "Run `dhgraphdb explore` again, and open the new link that it prints.";

  // Each panel is sent only the keys that it `reads`, and is asked for again when they change, or when an edit
  // changes what it `follows`. Until its answer is in, it is stale.
  const panels = {
    header: { reads: () => WINDOW, follows: () => [] },
    answer: {
      reads: () => [...WINDOW, "ask"],
      follows: () => (["search", "trace"].includes(address().get("ask")) ? ["data", "tags"] : ["data"]),
    },
    picture: {
      reads: () => [...WINDOW, "show", "node", "record", "case", ...(address().get("ask") === "finding" ? ["ask"] : [])],
      follows: () => ["data", "tags", "case"],
    },
    selection: { reads: () => [...WINDOW, "show", "node", "record"], follows: () => ["data", "tags", "case"] },
    case: { reads: () => ["dataset", "case"], follows: () => ["data", "case"] },
  };
  const otherTabs = new BroadcastChannel("edits");
  const editing = new Set();
  let trail = {}; // the answer's own records, for the picture
  let filledFor = null; // the question and the dates that the forms were last filled with

  const byId = (id) => document.getElementById(id);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const address = () => new URLSearchParams(location.hash.slice(1));
  const setProps = (id, properties) => window.dash_clientside.set_props(id, properties);

  // The address

  function inOrder(pairs) {
    const sorted = new URLSearchParams(pairs);
    sorted.sort();
    return sorted.toString();
  }

  const part = (keys) => inOrder([...address()].filter(([key]) => keys.includes(key.split(".")[0])));

  function changed(pairs) {
    const next = address();
    const given = new Set();
    for (const [key, value] of pairs) {
      if (key.startsWith("+")) {
        const isSet = ["+show.node", "+show.record"].includes(key); // The others count their clicks.
        if (!(isSet && next.getAll(key.slice(1)).includes(value))) next.append(key.slice(1), value);
      } else if (given.has(key)) {
        next.append(key, value);
      } else if (value !== next.get(key) || next.getAll(key).length > 1) {
        if (key === "dataset") return new URLSearchParams({ dataset: value });
        for (const old of [...next.keys()]) if (old === key || old.startsWith(`${key}.`)) next.delete(old);
        if (value) next.set(key, value);
      }
      given.add(key);
    }
    return next;
  }

  // Returns whether the address changed.
  function go(change) {
    const next = changed(new URLSearchParams(change));
    const isNew = inOrder(next) !== inOrder(address());
    if (isNew) history.pushState(null, "", `#${next}`);
    follow();
    return isNew;
  }

  function follow() {
    if (!address().get("dataset") && byId("page").dataset.opening) {
      history.replaceState(null, "", `#${byId("page").dataset.opening}`);
    }
    fillForms();
    for (const name in panels) load(name);
    mirror();
  }

  // The panels

  async function post(route, body, signal) {
    const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
    let response, text;
    try {
      response = await fetch(byId("page").dataset.prefix + route, { ...request, signal });
      text = await response.text();
    } catch (error) {
      if (!signal?.aborted) setProps("trouble", { children: STOPPED });
      return null;
    }
    const wasRestarted = response.status === 403; // Its port is the same, and its token is new.
    if (!response.ok) setProps("trouble", { children: wasRestarted ? STOPPED : text });
    else if (!Object.values(panels).some(hasFailed)) setProps("trouble", { children: null });
    return response.ok ? text : null;
  }

  async function load(name, { again = false } = {}) {
    const panel = panels[name];
    const body = { address: part(panel.reads()) };
    if (name === "picture") {
      const showsAnswer = address().get("show") === "answer";
      body.trail = !showsAnswer ? {} : isStale("answer") ? null : trail;
    }
    const question = JSON.stringify(body);
    if (question === panel.asked && !again) return;
    panel.request?.abort(); // Whatever it brings is no longer wanted.
    panel.request = null;
    panel.asked = question;
    if (body.trail === null) return;
    const request = (panel.request = new AbortController());
    const text = await post(`panel/${name}`, body, request.signal);
    if (request.signal.aborted) return;
    panel.request = null;
    if (text === null) {
      panel.asked = null; // The next change tries again.
    } else {
      if (text !== panel.text) apply(JSON.parse(text));
      Object.assign(panel, { text, answered: question });
      if (name === "answer") load("picture");
    }
    mirror();
  }

  function apply(updates) {
    for (const [id, properties] of Object.entries(updates)) {
      if (id === "trail") trail = properties.data;
      else setProps(id, properties);
    }
    if (updates.answer) document.querySelector(".left").scrollTop = 0;
  }

  const hasFailed = (panel) => panel.asked === null;
  const isStale = (name) => !panels[name].asked || panels[name].asked !== panels[name].answered;

  function askAgain(names) {
    if (names.includes("answer")) panels.answer.answered = null;
    for (const name of names) load(name, { again: true });
    mirror();
  }

  const following = (what) => Object.keys(panels).filter((name) => panels[name].follows().includes(what));

  // What follows from the address without the server

  function fillForms() {
    const now = address();
    const asked = part([...WINDOW, "ask"]);
    if (asked === filledFor) return; // What is being typed stays, for as long as the question does.
    filledFor = asked;
    const form = `form[data-tool="${CSS.escape(now.get("ask") ?? "")}"]`;
    for (const field of all(`header input, ${form} [name]`)) {
      const value = now.get(field.name) ?? "";
      if (field.tagName === "INPUT") setProps(field.id, { value });
      else field.selectedIndex = Math.max(0, [...field.options].findIndex((option) => option.value === value));
    }
  }

  function mirror() {
    const now = address();
    const page = byId("page");
    for (const name in panels) page.classList.toggle(`stale-${name}`, isStale(name));
    page.classList.toggle("busy", editing.size > 0 || Object.values(panels).some((panel) => panel.request));
    byId("selection").inert = isStale("selection");
    byId("history").inert = isStale("case");
    for (const id of ["dataset", "case"]) byId(id).value = now.get(id) ?? "";
    byId("for-nodes").hidden = !now.get("node");
    byId("with-case").hidden = !now.get("case");
    byId("without-case").hidden = !!now.get("case");
    byId("ask-amount").closest(".labelled").hidden = !now.get("ask.record");

    const tool = now.get("ask") ?? "";
    for (const form of all("form[data-tool]")) form.hidden = form.dataset.tool !== tool;
    for (const tab of all(".tab[data-tool]")) tab.ariaCurrent = tab.dataset.tool === tool;
    mirrorView(now.get("view") ?? "");

    const selected = now.get("node") ? `node:${now.get("node")}` : `record:${now.get("record") ?? ""}`;
    const verdicts = JSON.parse(byId("history").dataset.verdicts ?? "{}");
    for (const line of all("[data-subject]")) {
      line.ariaCurrent = line.dataset.subject === selected;
      line.dataset.verdict = verdicts[line.dataset.subject] ?? "";
    }
  }

  // A view that has nothing to show gives way to the picture, and a picture that is too large to its list.
  function mirrorView(wanted) {
    const isListOnly = byId("list").classList.contains("alone") && byId("list").hasChildNodes();
    const offered = (view) => (view ? byId(view).hasChildNodes() : !isListOnly);
    const tabs = all(".tab[data-view]");
    const views = tabs.map((tab) => tab.dataset.view).filter(offered);
    const front = [wanted, "", "list"].find((view) => views.includes(view));
    byId("page").dataset.view = front;
    for (const tab of tabs) {
      tab.hidden = !views.includes(tab.dataset.view);
      tab.ariaCurrent = tab.dataset.view === front;
    }
  }

  // A picture that is too large is shown in part, around the selection, and not shrunk until it cannot be read.
  function keepReadable(cy) {
    cy.on("layoutstop", () => {
      if (cy.zoom() >= READABLE_ZOOM) return;
      const middle = cy.$(".selected").nonempty() ? cy.$(".selected") : cy.nodes().first();
      cy.zoom(READABLE_ZOOM).center(middle);
      const box = cy.elements().renderedBoundingBox();
      cy.panBy({ x: gap(box.x1, box.x2, cy.width()), y: gap(box.y1, box.y2, cy.height()) });
    });
    cy.on("render", () => {
      const box = cy.nodes().renderedBoundingBox({ includeLabels: false });
      byId("cropped").hidden = box.x1 >= 0 && box.y1 >= 0 && box.x2 <= cy.width() && box.y2 <= cy.height();
    });
  }

  // How far to move something that runs from `start` to `end`, so that it wastes none of the `room`.
  function gap(start, end, room, margin = 16) {
    if (end - start <= room) return (room - start - end) / 2;
    return Math.min(0, margin - start) + Math.max(0, room - margin - end);
  }

  // Edits

  const say = (text, look = "") => setProps("status", { children: text, className: look });

  async function edit(control, fields) {
    if (editing.has(control)) return; // A second click, while the first is on its way.
    editing.add(control);
    say("Working…");
    mirror();
    const dataset = address().get("dataset");
    const text = await post(`edit/${control.dataset.edit}`, { address: address().toString(), fields });
    const done = text === null ? { refusal: "That was not saved." } : JSON.parse(text);
    if (done.refusal) {
      say(done.refusal, "problem");
    } else {
      say([done.message, ...done.warnings].join("\n"), done.warnings.length ? "warning" : "done");
      for (const field of control.querySelectorAll("input:not([name=source])")) {
        const isUnchanged = field.value === new URLSearchParams(fields).get(field.name);
        if (isUnchanged) setProps(field.id, { value: "" });
      }
      if (done.file) download(...done.file);
      if (done.goes && dataset === address().get("dataset")) go(done.goes);
      askAgain(following(done.changed));
      otherTabs.postMessage(done.changed);
    }
    editing.delete(control);
    mirror();
  }

  function download(name, text) {
    const href = URL.createObjectURL(new Blob([text], { type: "text/html" }));
    Object.assign(document.createElement("a"), { href, download: name }).click();
  }

  // Clicks and forms

  function clicked(event) {
    const control = event.target.closest("[data-go], button[data-edit], #status");
    if (!control) return;
    if (control.dataset.edit) {
      if (event.detail <= 1) edit(control, control.dataset.fields); // A double click is one.
      return;
    }
    if (!editing.size) say(null);
    if ("again" in control.dataset) askAgain(Object.keys(panels));
    else if (control.dataset.go) go(control.dataset.go);
  }

  // Not `form.dataset`, which a field of that name hides.
  function submitted(form, { again }) {
    const fields = new URLSearchParams(new FormData(form));
    if (form.matches("[data-edit]")) return edit(form, fields.toString());
    if (form.matches("[data-takes]")) {
      fields.set("ask.node", address().get("node") ?? "");
      fields.set("ask.motif", "");
    }
    if (!editing.size) say(null);
    if (!go(fields) && again && !panels.answer.request) askAgain(["answer"]);
  }

  function start() {
    document.addEventListener("click", clicked);
    document.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && event.target.matches("tr[data-go]")) event.target.click();
    });
    document.addEventListener("submit", (event) => {
      event.preventDefault();
      submitted(event.target, { again: event.target.matches("[data-tool]") });
    });
    document.addEventListener("change", (event) => {
      if (event.target.form?.matches("[data-live]")) submitted(event.target.form, { again: false });
    });
    window.addEventListener("popstate", follow);
    // A command, or another browser, may have added to the case meanwhile.
    window.addEventListener("focus", () => {
      askAgain(["header", ...following("case")]);
      load("answer"); // It may have failed while Neo4j was down.
    });
    otherTabs.onmessage = (event) => askAgain(following(event.data));
    const drawn = { childList: true, subtree: true, attributeFilter: ["data-verdicts", "data-subject"] };
    new MutationObserver(mirror).observe(byId("page"), drawn);
    keepReadable(window.cy);
    follow();
  }

  function startWhenDrawn() {
    if (byId("note-text") && window.cy) start();
    else setTimeout(startWhenDrawn, 20);
  }

  window.dash_clientside = {
    ...window.dash_clientside,
    explorer: { start: startWhenDrawn, tap: (shape) => void (shape && go(shape.go)) },
  };
})();
