"use strict";
// Drawing signals, with the workings of their scores, on the report's time axis.

const unitOf = (trace) => trace.unit.replace(/^uV$/, "µV");

function rangeOf({ low, high }) {
  const known = [...low, ...high].filter((value) => value !== null);
  const [least, most] = known.length ? [Math.min(...known), Math.max(...known)] : [0, 0];
  return most > least ? [least, most] : [least - 1, most + 1];
}

// Through the lowest and the highest value of each column.
function outline({ low, high }, x, y) {
  let d = "";
  for (let i = 0; i < low.length; i++) {
    if (low[i] === null) continue;
    d += `${d ? "L" : "M"}${x(i)} ${y(low[i]).toFixed(1)}`;
    if (high[i] !== low[i]) d += `V${y(high[i]).toFixed(1)}`;
  }
  return d;
}

// Returns the figure, and the site of the row at a height of it.
function drawTraces(night, traces, { from, to, microvolts }, room) {
  const x = (time) => LEFT + ((time - from) / (to - from)) * PLOT, eventsHeight = night.detected.length ? 58 : 30;
  const height = Math.max(56, Math.min(130, Math.floor((room - eventsHeight - 16) / Math.max(1, traces.length))));
  const inView = (spans) => (spans ?? []).filter(([a, b]) => (b > from || a >= from) && a < to);
  const box = ([a, b], y, h) => {
    const left = x(Math.max(a, from));
    return `M${left.toFixed(1)} ${y}h${Math.max(1, x(Math.min(b, to)) - left).toFixed(1)}v${h}H${left.toFixed(1)}z`;
  };
  const bands = (kind, spans, y, h) => svg("path", { class: kind, d: inView(spans).map((span) => box(span, y, h)).join("") });

  const rows = traces.flatMap((trace, row) => {
    const top = eventsHeight + row * height, body = height - 10, own = night.workings[trace.site] ?? {};
    const [low, high] = trace.site ? [-microvolts, microvolts] : rangeOf(trace);
    const y = (value) => top + 1 + (body - 2) * Math.min(1, Math.max(0, (high - value) / (high - low)));
    const marks = night.marks.filter((m) => trace.site && [trace.site, "All"].includes(m.site)).map((m) => [m.start_s, m.start_s + m.duration_s]);
    const threshold = inView(own.threshold).flatMap(([a, b, level]) =>
      [level, -level].map((v) => `M${x(Math.max(a, from))} ${y(v)}H${x(Math.min(b, to))}`));
    const scale = (value, at) => svg("text", { x: LEFT - 4, y: at, "text-anchor": "end" }, `${show(value)} ${unitOf(trace)}`);
    return [bands("excluded", own.excluded, top, body), bands("bouts", own.bouts, top, body), bands("marked", marks, top, body),
      svg("path", { class: "signal", d: outline(trace, (i) => LEFT + i + 0.5, y) }), svg("path", { class: "threshold", d: threshold.join("") }),
      ["any", "tonic"].map((kind) => bands(kind, own[kind], top + body + 1, 7)), bands("phasic", own.phasic, top + body + 4, 4),
      svg("path", { class: "grid", d: `M0 ${top}H${LEFT + PLOT}` }),
      svg("text", { class: "title", x: 0, y: top + body / 2 }, trace.site ? siteName(trace.site) : trace.label),
      svg("text", { x: 0, y: top + body / 2 + 13 }, !trace.site ? "" : trace.label.length > 26 ? `${trace.label.slice(0, 25)}…` : trace.label), scale(high, top + 11), scale(low, top + body)].flat();
  });
  const bottom = eventsHeight + traces.length * height;
  const eventLane = (title, kind, all, top) => [svg("text", { x: 0, y: top + 19 }, title), bands(kind, all, top + 12, 6),
    ...(inView(all).length > 12 ? [] : inView(all)).map(([a, , name], i) => svg("text", { x: x(Math.max(a, from)), y: top + (i % 2 ? 28 : 9) }, name))];
  const minis = [];
  for (let t = from + ((((night.first_epoch_s - from) % 3) + 3) % 3); to - from <= 120 && t <= to; t += 3) minis.push(`M${x(t)} ${eventsHeight}V${bottom}`);
  const ticks = axis(night, from, to, x, bottom).filter((node) => !minis.length || node.tagName === "text");
  const figure = svg("svg", { id: "traces", viewBox: `0 0 ${WIDTH} ${bottom + 16}`, role: "img" }, ticks,
    svg("path", { class: "grid", d: minis.join("") }), eventLane("Scored events", "phasic", night.events, 0),
    night.detected.length ? eventLane("Detected breathing", "any", night.detected, 28) : [], rows);
  return { figure, x, bottom, siteAt: (at) => traces[Math.floor((at - eventsHeight) / height)]?.site };
}

function drawKey() {
  const kinds = { threshold: "twice the baseline (RMS)", bouts: "bout", phasic: "counts as phasic", any: "as any", tonic: "as tonic", excluded: "left out", marked: "marked" };
  const swatch = (kind) => svg("svg", { width: 16, height: 10 }, svg("path", { class: kind, d: kind === "threshold" ? "M0 5h16" : "M0 0h16v10H0z" }));
  return html("p", { class: "key" }, Object.entries(kinds).map(([kind, text]) => html("span", {}, swatch(kind), text)),
    html("span", { class: "apart" }, "Drag over a muscle to mark an artifact; with Shift, for all."));
}
