// Building the page. Users' text only ever goes in as text nodes.

function fill(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  for (const child of children.flat()) node.append(child);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function show(value) {
  if (typeof value !== "number") return value ?? "";
  return String(Math.abs(value) < 1 ? Number(value.toPrecision(3)) : Number(value.toFixed(1)));
}

const cell = (value) => html("td", { class: typeof value === "number" ? "number" : "" }, show(value));

function panel(title, headings, rows) {
  if (!rows.length) return "";
  const head = html("tr", {}, headings.map((heading) => html("th", {}, heading)));
  const body = rows.map((row) => html("tr", {}, row.map(cell)));
  return html("div", {}, html("h3", {}, title), html("table", {}, headings.length ? head : "", body));
}

function histogram(column, values) {
  values.sort((a, b) => a - b);
  const low = values[0], high = values.at(-1), bins = new Array(13).fill(0);
  for (const value of values) bins[high > low ? Math.round((12 * (value - low)) / (high - low)) : 6]++;
  const median = (values[(values.length - 1) >> 1] + values[values.length >> 1]) / 2;
  const bars = bins.map((n, i) => {
    const height = (32 * n) / Math.max(...bins);
    return svg("rect", { class: "bar", x: 10 * i, y: 34 - height, width: 9, height });
  });
  return html("figure", { title: `${column.meaning}; ${values.length} studies` },
    html("figcaption", {}, column.title),
    svg("svg", { width: 130, height: 48, role: "img" }, bars,
      svg("line", { class: "grid", x1: 0, x2: 130, y1: 34.5, y2: 34.5 }),
      svg("text", { x: 0, y: 46 }, show(low)),
      svg("text", { x: 130, y: 46, "text-anchor": "end" }, show(high))),
    html("figcaption", {}, `median ${show(median)}`));
}

// Three seconds of EEG, positive up, on a grid of 0.5 s and 50 µV.
function typicalWave(kind, { start_s, trace }) {
  const limit = 50 * Math.max(2, Math.ceil(Math.max(...trace.map(Math.abs)) / 50));
  const y = (microvolts) => 75 - (74 * microvolts) / limit;
  let grid = "";
  for (let x = 0; x <= 240; x += 40) grid += `M${x} 0V150`;
  for (let level = -limit; level <= limit; level += 50) grid += `M0 ${y(level)}H240`;
  const points = trace.map((value, i) => `${(240 * i) / (trace.length - 1)},${y(value)}`).join(" ");
  return html("div", {}, html("h3", {}, `Typical ${kind}`),
    svg("svg", { width: 240, height: 150, role: "img" },
      svg("path", { class: "grid", d: grid }), svg("polyline", { class: "trace typical", points })),
    html("p", {}, `At ${start_s} s; grid of 0.5 s and 50 µV`));
}
