// One night on a shared time axis: the hypnogram, a lane for each kind of event, and SpO2.

const WIDTH = 1300, LEFT = 170, PLOT = WIDTH - LEFT - 24, STAGES = ["W", "R", "N1", "N2", "N3", "N", "?"];

function clock(seconds, withSeconds) {
  return new Date(Math.round(seconds) * 1000).toISOString().slice(11, withSeconds ? 19 : 16);
}

const label = (text, y) => svg("text", { x: LEFT - 8, y: y + 4, "text-anchor": "end" }, text);

function hypnogram(study, x, top) {
  const rows = STAGES.filter((row) => row !== "N" || study.stages.some(([stage]) => stage === row));
  const y = (stage) => top + 14 * rows.indexOf(stage);
  let time = study.first_epoch_s, line = "", rem = "";
  for (const [stage, epochs] of study.stages) {
    const end = time + epochs * study.epoch_length_s;
    line += `${line ? "L" : "M"}${x(time)} ${y(stage)}H${x(end)}`;
    if (stage === "R") rem += `M${x(time)} ${y(stage)}H${x(end)}`;
    time = end;
  }
  const paths = [svg("path", { class: "trace hypnogram", d: line }), svg("path", { class: "rem", d: rem })];
  return { height: 14 * rows.length + 6, labels: rows.map((s) => label(s, y(s))), paths };
}

function lane(name, spans, x, y) {
  let d = "";
  for (let i = 0; i < spans.length; i += 2) {
    const from = x(spans[i]);
    d += `M${from} ${y}H${Math.max(x(spans[i] + spans[i + 1]), from + 1)}`;
  }
  const path = svg("path", { class: name.includes(":") ? "mark detected" : "mark", d });
  return { height: 15, labels: [label(`${name} (${spans.length / 2})`, y)], paths: [path] };
}

function oximetry(study, x, top) {
  const { trace, artifacts, areas } = study.figures.spo2, values = [], height = 110;
  for (let i = 0; i < trace.length; i += 2) for (let n = 0; n < trace[i + 1]; n++) values.push(trace[i]);
  const lowest = Math.floor(trace.reduce((low, v, i) => (i % 2 || !v ? low : Math.min(low, v)), 89) / 10) * 10;
  const y = (value) => top + 6 + ((100 - value) / (100 - lowest)) * height;
  const band = (kind, from, to) =>
    svg("rect", { class: kind, x: x(from), y: top + 6, width: Math.max(x(to) - x(from), 0.6), height });
  const paths = artifacts.map(([from, to]) => band("repaired", from, to));
  for (const [kind, spans] of Object.entries(study.lanes)) {
    if (!kind.endsWith("pnea") || kind.includes(":")) continue;
    for (let i = 0; i < spans.length; i += 2) paths.push(band("breathing", spans[i], spans[i] + spans[i + 1]));
  }
  let d = "";
  for (const [from, to, baseline] of areas) {
    d += `M${x(from)} ${y(baseline)}`;
    for (let t = Math.ceil(from); t <= to; t++) {
      d += `L${x(t)} ${y(Math.min(values[t] || baseline, baseline))}H${x(t + 1)}`;
    }
    d += `V${y(baseline)}Z`;
  }
  paths.push(svg("path", { class: "area", d }));
  d = "";
  for (let i = 0, t = 0; i < trace.length; t += trace[i + 1], i += 2) {
    if (trace[i]) d += `${trace[i - 2] ? "L" : "M"}${x(t)} ${y(trace[i])}H${x(t + trace[i + 1])}`;
  }
  paths.push(svg("path", { class: "trace spo2", d }));
  const key = [["breathing", "scored events"], ["area", "desaturation areas"], ["repaired", "repaired artifacts"]];
  const labels = key.flatMap(([kind, text], i) => [
    svg("rect", { class: kind, x: 4, y: top + 36 + 16 * i, width: 10, height: 10 }),
    svg("text", { x: 20, y: top + 45 + 16 * i }, text),
  ]);
  labels.push(label("SpO2 100%", y(100)), label(`${lowest}%`, y(lowest)));
  return { height: height + 16, labels, paths };
}

function axis(study, from, to, x, bottom) {
  const step = [1, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200].find((s) => (to - from) / s <= 14) ?? 86400;
  const marks = [], zero = study.start_time_s;
  for (let t = Math.ceil((zero + from) / step) * step; t <= zero + to; t += step) {
    const at = x(t - zero);
    marks.push(svg("line", { class: "grid", x1: at, x2: at, y1: 0, y2: bottom }));
    marks.push(svg("text", { x: at, y: bottom + 12, "text-anchor": "middle" }, clock(t, step < 60)));
  }
  return marks;
}

function timeUnder(event, figure, from, to) {
  const box = figure.getBoundingClientRect();
  const share = (((event.clientX - box.left) / box.width) * WIDTH - LEFT) / PLOT;
  return from + Math.min(Math.max(share, 0), 1) * (to - from);
}

// With `pick`, a click or a drag goes to it, and does not zoom.
function drawNight(study, from = 0, to = study.duration_s, pick = null) {
  const x = (time) => Math.round((LEFT + ((time - from) / (to - from)) * PLOT) * 10) / 10;
  const labels = [], paths = [];
  let top = 10;
  const add = (part) => { labels.push(...part.labels); paths.push(...part.paths); top += part.height; };
  if (study.stages.length) add(hypnogram(study, x, top));
  for (const [name, spans] of Object.entries(study.lanes)) add(lane(name, spans, x, top));
  if (study.figures.spo2) add(oximetry(study, x, top));
  const figure = svg("svg", { id: "night", viewBox: `0 0 ${WIDTH} ${top + 16}`, role: "img" },
    axis(study, from, to, x, top), labels,
    svg("svg", { x: LEFT, width: PLOT, height: top, viewBox: `${LEFT} 0 ${PLOT} ${top}` }, paths));

  const timeAt = (event) => timeUnder(event, figure, from, to);
  let pressed = null;
  figure.onpointerdown = (event) => { pressed = timeAt(event); };
  figure.onpointerup = (event) => {
    const [first, last] = [pressed ?? timeAt(event), timeAt(event)].sort((a, b) => a - b);
    if (pick) pick(first, last);
    else if (last - first >= Math.max(5, (to - from) / 200)) figure.replaceWith(drawNight(study, first, last));
  };
  return figure;
}
