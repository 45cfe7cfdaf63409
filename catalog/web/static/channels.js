"use strict";
// Channels: each device's muscles, with a few seconds of the chosen signal.

const PREVIEW = { seconds: 5, width: 520, height: 44 };

async function preview(device, value) {
  if (!value) return "";
  const span = { from: device.start_s, to: device.start_s + PREVIEW.seconds, columns: PREVIEW.width };
  try {
    const [trace] = (await api(`traces?${query({ name: device.names[0], other: value, ...span })}`)).traces;
    const [low, high] = rangeOf(trace), y = (v) => PREVIEW.height - 2 - ((PREVIEW.height - 4) * (v - low)) / (high - low);
    return svg("svg", { width: PREVIEW.width + 170, height: PREVIEW.height, role: "img" },
      svg("path", { class: "signal", d: outline(trace, (i) => i, y) }),
      svg("text", { x: PREVIEW.width + 8, y: 26 }, `${show(low)} to ${show(high)} ${unitOf(trace)}`));
  } catch (error) {
    return html("span", { class: "warning" }, error.message);
  }
}

pages.channels = async () => {
  const { devices, command, clean } = await api("channels"), state = html("span", { id: "saved" }), menus = [];
  const cleanBox = html("input", { type: "checkbox", id: "clean" });
  cleanBox.checked = clean.chosen;
  cleanBox.onchange = () => tell();
  const cleaning = html("p", {}, html("label", {}, cleanBox, " Take heartbeat, mains hum and drift out of the muscles"),
    ". This is advised. Changing it later makes every score and export stale.");
  const tell = () => {
    const isSaved = cleanBox.checked === clean.saved && menus.every(({ menu, muscle }) => menu.value === muscle.saved);
    state.replaceChildren(...(isSaved ? ["In use. Next, ", html("a", { href: "#studies" }, "score the studies"), "."] : ["Not saved yet."]));
  };
  const sections = devices.map((device) => {
    const rows = device.muscles.map((muscle) => {
      const group = (label, options) => (options.length ? html("optgroup", { label }, options.map((o) => html("option", { value: o.value }, o.label))) : "");
      const menu = html("select", { "aria-label": siteName(muscle.site) }, html("option", { value: "" }, "none"),
        group("Suggested", muscle.likely), group("All channels", device.channels));
      const signal = html("td", {});
      menu.value = muscle.chosen;
      const draw = async () => {
        const value = menu.value, drawn = await preview(device, value);
        if (menu.value === value) signal.replaceChildren(drawn);
      };
      menu.onchange = () => { tell(); draw(); };
      draw();
      menus.push({ device, muscle, menu });
      return html("tr", {}, html("td", {}, siteName(muscle.site)), html("td", {}, menu), signal);
    });
    const more = device.studies > device.names.length ? "…" : "";
    return html("div", { class: "device" }, html("h3", {}, `${counted(device.studies, "study", "studies")}: ${device.names.join(", ")}${more}`),
      html("table", {}, rows));
  });
  const save = async () => {
    const chosen = (device) => Object.fromEntries(menus.filter((m) => m.device === device).map((m) => [m.muscle.site, m.menu.value]));
    await api("channels", { devices: Object.fromEntries(devices.map((device) => [device.names[0], chosen(device)])), clean: cleanBox.checked });
    clean.saved = cleanBox.checked;
    for (const { muscle, menu } of menus) muscle.saved = menu.value;
    tell();
  };
  tell();
  if (!devices.length) return { nodes: [html("p", {}, html("a", { href: "#add" }, "Add nights"), " first.")] };
  return {
    nodes: [html("h2", {}, "Which channel is which muscle?"),
      html("p", {}, `Studies with the same channels are grouped. Each shows ${PREVIEW.seconds} s of the first one, from REM if it has any.`),
      ...sections, cleaning, html("div", { class: "row" }, button("Save to config.ini", save, { class: "main" }), state), asCommand(command)],
  };
};
