"use strict";
// A night: moving through its EMG, and marking artifacts.

const SPANS_S = [3, 10, 30, 60, 120, 300, 900, 3600];
const SCALES_UV = [5, 10, 25, 50, 100, 250, 1000];

function remEpochs(night) {
  const starts = [];
  let time = night.first_epoch_s;
  for (const [stage, epochs] of night.stages) {
    for (let i = 0; i < epochs; i++, time += night.epoch_length_s) if (stage === "R") starts.push(time);
  }
  return starts;
}

function stageAt(night, time) {
  let end = night.first_epoch_s;
  return time < end ? "" : night.stages.find(([, epochs]) => (end += epochs * night.epoch_length_s) > time)?.[0] ?? "";
}

function scoresOf(night) {
  const { rswa } = night, chin = rswa?.sites[0];
  if (!rswa || rswa.stale) return html("div", {}, `RSWA is ${rswa ? "stale" : "not scored"}; score it under Studies.`);
  const scores = [["SINBAR index", rswa.sinbar_pct, "%"], ["Chin any", chin["any_%"], "%"], ["Chin tonic", chin["tonic_%"], "%"],
    ["Chin phasic", chin["phasic_%"], "%"], ["Atonia index", rswa.atonia_index, ""]];
  return scores.filter(([, value]) => value !== null).map(([title, value, unit]) => html("div", {}, html("b", {}, show(value) + unit), title));
}

pages.night = async (asked) => {
  const name = asked.get("name"), undoing = [], others = [];
  let night = await api(`night?${query({ name })}`), traces = [], turn = 0, loaded = null;
  const rem = remEpochs(night), first = Number(asked.get("at") ?? rem[0] ?? 0);
  const view = { from: first, to: first + 30, microvolts: Number(sessionStorage.microvolts ?? 25) };
  const [lead, overview, signals, below, place] = [{ class: "lead" }, {}, {}, { class: "panels" }, { id: "place", class: "apart note" }].map((a) => html("div", a));
  const spans = [...SPANS_S.filter((s) => s < night.duration_s), night.duration_s];
  const zoom = choices({ "aria-label": "Length" }, spans.map((s, i) => [s, i === spans.length - 1 ? "whole night" : s < 120 ? `${s} s` : `${s / 60} min`]));
  const scale = choices({ "aria-label": "Scale" }, SCALES_UV.map((v) => [v, `±${v} µV`]));
  const more = choices({ id: "more", "aria-label": "Show or hide a channel" }, [["", "Show or hide a channel"], ...night.others]);
  const cursor = svg("rect", { class: "window", y: 0 });

  function drawWindow() {
    const room = ((innerHeight - signals.getBoundingClientRect().top - scrollY - 26) * WIDTH) / signals.clientWidth;
    const shown = { ...loaded, microvolts: view.microvolts }, drawn = drawTraces(night, traces, shown, room);
    signals.replaceChildren(drawn.figure);
    listenForDrags(drawn, shown);
    cursor.setAttribute("x", LEFT + (PLOT * shown.from) / night.duration_s);
    cursor.setAttribute("width", Math.max(2, (PLOT * (shown.to - shown.from)) / night.duration_s));
    place.textContent = `${clock(night.start_time_s + shown.from, true)}  ${shown.to - shown.from > 30 ? "" : stageAt(night, (shown.from + shown.to) / 2)}`;
  }

  async function go(from, length = view.to - view.from) {
    length = Math.min(length, night.duration_s);
    from = Math.max(0, Math.min(from, night.duration_s - length));
    Object.assign(view, { from, to: from + length });
    zoom.value = spans.find((s) => s >= length - 1e-6);
    const mine = ++turn, fields = Object.entries({ name, from, to: view.to, columns: PLOT, muscles: "" });
    const answer = await api(`traces?${query([...fields, ...others.map((other) => ["other", other])])}`)
      .catch((error) => ({ traces: [], trouble: error.message }));
    if (answer.run_id !== undefined && answer.run_id !== night.run_id) { // changed in another tab, or by a command
      night = await api(`night?${query({ name })}`);
      drawScores();
    }
    if (mine !== turn || !signals.isConnected) return;
    [traces, loaded] = [answer.traces, { from, to: view.to }];
    complain(answer.trouble || night.trouble);
    drawWindow();
  }

  // The epoch that holds a time, or where less is shown the time itself.
  function goTo(time, length = view.to - view.from) {
    const epoch = time - ((((time - night.first_epoch_s) % 30) + 30) % 30);
    return go(length === 30 ? epoch : time - length / 2, length);
  }

  function drawScores() {
    const warnings = night.warnings.length;
    lead.replaceChildren(html("h2", {}, name), ...[scoresOf(night)].flat(), warnings ? html("div", { class: "warning" }, `${counted(warnings, "warning", "warnings")} below`) : "");
    const chin = night.workings.Chin?.bouts ?? [];
    const lanes = { "chin: bouts": chin.flatMap(([a, b]) => [a, b - a]) };
    const figure = drawNight({ ...night, lanes: night.workings.Chin ? lanes : {}, figures: {} }, 0, night.duration_s, guarded((a, b) => {
      const length = view.to - view.from;
      return b - a > night.duration_s / 200 ? go(a, Math.max(3, b - a)) : goTo(a, length < night.duration_s ? length : 30);
    }));
    cursor.setAttribute("height", figure.viewBox.baseVal.height - 16);
    figure.append(cursor);
    overview.replaceChildren(figure);
    const marks = night.marks.map((m) => html("tr", {}, html("td", {}, button(clock(night.start_time_s + m.start_s, true), () => goTo(m.start_s, 30))),
      [siteName(m.site), `${show(m.duration_s)} s`, m.user_name, m.marked_at].map(cell), html("td", {}, button("Remove", () => change({ delete: m.id }, m)))));
    below.replaceChildren(warningsPanel(night), night.rswa ? rswaPanel(night.rswa) : "",
      marks.length ? html("div", { id: "marks" }, html("h3", {}, "Marked artifacts"), html("table", {}, marks)) : "",
      notesPanel(night),
      night.command ? asCommand(night.command) : "");
    undo.disabled = !undoing.length;
  }

  // One at a time, so that the page ends with the last one's scores.
  let changing = Promise.resolve();
  function change(body, removed = null) {
    return (changing = changing.catch(() => {}).then(async () => {
      const isUndo = body === "undo", sent = isUndo ? undoing.pop() : body;
      if (!sent) return;
      night = await api("marks", { name, ...sent });
      if (!isUndo) undoing.push(removed ? { site: removed.site, start_s: removed.start_s, duration_s: removed.duration_s, was: removed.id } : { delete: night.mark_id });
      else for (const step of undoing) if (sent.was && step.delete === sent.was) step.delete = night.mark_id;
      drawScores();
      await go(view.from);
    }));
  }

  function listenForDrags({ figure, x, bottom, siteAt }, { from, to }) {
    figure.onpointerdown = (down) => {
      const frame = figure.getBoundingClientRect(), start = timeUnder(down, figure, from, to);
      const site = siteAt(((down.clientY - frame.top) * WIDTH) / frame.width), band = svg("rect", { class: "marked", y: 0, height: bottom });
      if (down.button || !site) return;
      const ends = (event) => [start, timeUnder(event, figure, from, to)].sort((a, b) => a - b);
      figure.append(band);
      figure.setPointerCapture(down.pointerId);
      figure.onpointermove = (event) => { const [a, b] = ends(event); fill(band, { x: x(a), width: x(b) - x(a) }, []); };
      figure.onpointerup = guarded(async (event) => {
        const [a, b] = ends(event).map((time) => Number(time.toFixed(2)));
        figure.onpointermove = figure.onpointerup = null;
        if (x(b) - x(a) < 4) return band.remove();
        await change({ site: event.shiftKey ? "All" : site, start_s: a, duration_s: Number((b - a).toFixed(2)) }).finally(() => band.remove());
      });
    };
  }

  const beyond = (times, at, sign) => (sign > 0 ? times.find((t) => t > at + 1e-3) : times.findLast((t) => t < at - 1e-3));
  const step = (sign) => go(view.from + sign * (view.to - view.from));
  const toRem = (sign) => { const time = beyond(rem, view.from, sign); return time !== undefined && go(time, Math.min(30, view.to - view.from)); };
  function toBout(sign) {
    const starts = Object.values(night.workings).flatMap((own) => own.bouts.map(([a]) => a)).sort((a, b) => a - b);
    const time = beyond(starts, view.to - view.from > 120 ? view.from : sign > 0 ? view.to - 2e-3 : view.from, sign);
    return time !== undefined && goTo(time, Math.min(30, view.to - view.from));
  }
  const zoomBy = (sign) => goTo((view.from + view.to) / 2, spans[zoom.selectedIndex + sign] ?? view.to - view.from);
  const undo = button("Undo (U)", () => change("undo"));
  const keys = { arrowright: () => step(1), arrowleft: () => step(-1), r: toRem, b: toBout, "+": () => zoomBy(-1), "=": () => zoomBy(-1), "-": () => zoomBy(1), u: () => change("undo") };

  zoom.onchange = guarded(() => { zoom.blur(); return zoomBy(0); });
  scale.value = view.microvolts;
  scale.onchange = () => { scale.blur(); sessionStorage.microvolts = view.microvolts = Number(scale.value); drawWindow(); };
  more.onchange = guarded(() => {
    if (others.includes(more.value)) others.splice(others.indexOf(more.value), 1);
    else if (more.value) others.push(more.value);
    more.value = "";
    more.blur();
    return go(view.from);
  });
  const pair = (text, action) => [button("‹", () => action(-1), { "aria-label": `Previous ${text}` }), button(`${text} ›`, () => action(1))];
  return {
    nodes: [lead, overview, html("div", { class: "row" }, pair("Epoch (→)", step), pair("REM (R)", toRem), pair("Bout (B)", toBout), zoom, scale, more, undo, place),
      signals, drawKey(), below],
    shown: () => { drawScores(); return go(view.from); },
    resized: () => loaded && drawWindow(),
    pressed(event) {
      const action = keys[event.key.toLowerCase()];
      if (!action || event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select")) return;
      event.preventDefault();
      return action(event.shiftKey ? -1 : 1);
    },
  };
};
