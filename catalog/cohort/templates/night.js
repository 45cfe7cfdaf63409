// One night on a shared time axis: the hypnogram, then a lane for each kind of event.

const WIDTH = 1300, LEFT = 170, STAGES = ["W", "R", "N1", "N2", "N3", "?"];

function clock(seconds, withSeconds) {
  return new Date(Math.round(seconds) * 1000).toISOString().slice(11, withSeconds ? 19 : 16);
}

const label = (text, y) => svg("text", { x: LEFT - 8, y: y + 4, "text-anchor": "end" }, text);

function hypnogram(study, x, top) {
  const y = (stage) => top + 14 * STAGES.indexOf(stage);
  let time = study.first_epoch_s, line = "", rem = "";
  for (const [stage, epochs] of study.stages) {
    const end = time + epochs * study.epoch_length_s;
    line += `${line ? "L" : "M"}${x(time)} ${y(stage)}H${x(end)}`;
    if (stage === "R") rem += `M${x(time)} ${y(stage)}H${x(end)}`;
    time = end;
  }
  const paths = [svg("path", { class: "trace hypnogram", d: line }), svg("path", { class: "rem", d: rem })];
  return { height: 14 * STAGES.length + 6, labels: STAGES.map((s) => label(s, y(s))), paths };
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

function drawNight(study, from = 0, to = study.duration_s) {
  const plot = WIDTH - LEFT - 24;
  const x = (time) => Math.round((LEFT + ((time - from) / (to - from)) * plot) * 10) / 10;
  const labels = [], paths = [];
  let top = 10;
  const add = (part) => { labels.push(...part.labels); paths.push(...part.paths); top += part.height; };
  if (study.stages.length) add(hypnogram(study, x, top));
  for (const [name, spans] of Object.entries(study.lanes)) add(lane(name, spans, x, top));
  const figure = svg("svg", { id: "night", viewBox: `0 0 ${WIDTH} ${top + 16}`, role: "img" },
    axis(study, from, to, x, top), labels,
    svg("svg", { x: LEFT, width: plot, height: top, viewBox: `${LEFT} 0 ${plot} ${top}` }, paths));

  const timeAt = (event) => {
    const box = figure.getBoundingClientRect();
    const share = (((event.clientX - box.left) / box.width) * WIDTH - LEFT) / plot;
    return from + Math.min(Math.max(share, 0), 1) * (to - from);
  };
  let pressed = null;
  figure.onpointerdown = (event) => { pressed = timeAt(event); };
  figure.onpointerup = (event) => {
    const [first, last] = [pressed ?? timeAt(event), timeAt(event)].sort((a, b) => a - b);
    if (last - first >= Math.max(5, (to - from) / 200)) figure.replaceWith(drawNight(study, first, last));
  };
  return figure;
}
