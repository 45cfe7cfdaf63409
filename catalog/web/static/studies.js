"use strict";
// Studies: the list, and what can be done with a selection.

const PAGE_ROWS = 200;
const listState = { filter: "", sorted: 0, sign: 1 };

const field = (text, input) => html("label", {}, ...(input.type === "checkbox" ? [input, ` ${text}`] : [`${text} `, input]));
function tick(isOn, attributes = {}) {
  const box = html("input", { type: "checkbox", ...attributes });
  box.checked = isOn;
  return box;
}

function download(name, base64) {
  const bytes = Uint8Array.from(atob(base64), (c) => c.charCodeAt(0));
  html("a", { download: name, href: URL.createObjectURL(new Blob([bytes])) }).click();
}

// `page` gives the selected names, starts a job, and reports what needs none.
function actions(page) {
  const about = (verb) => `${verb} ${page.selection()}`;
  const score = () => {
    const names = page.names(), kinds = { arousals: "arousals", breathing: "apneas and hypopneas", recovery: "the 15 s after them", artifacts: "artifacts that the scoring has", marks: "artifacts marked here" };
    const before = (sessionStorage.exclude ?? "arousals,marks").split(",");
    const boxes = Object.keys(kinds).map((kind) => tick(before.includes(kind), { value: kind }));
    const rule = choices({ id: "rule" }, page.data.rules.map((m) => [m, m === "rswa" ? "SINBAR, as RBDtector applies it" : page.data.titles[m]]));
    ask(about("Score RSWA in"), [field("Rule", rule), html("p", {}, "Leave out:"), ...boxes.map((box) => field(kinds[box.value], box))], "Score", () => {
      sessionStorage.exclude = boxes.filter((box) => box.checked).map((box) => box.value).join(",") || "none";
      return page.start("analyze", { method: rule.value, names, exclude: sessionStorage.exclude });
    });
  };
  const exportThem = () => {
    const names = page.names(), out = html("input", { value: "converted", size: 40 });
    ask(about("Export"), [field("Into the folder", out), html("p", {}, "Then point RBDtector at that folder.")], "Export",
      () => page.start("export", { names, out: out.value }));
  };
  const analyze = () => {
    const names = page.names(), channel = html("input", { placeholder: "found by its label" });
    const method = choices({}, page.data.methods.filter((m) => !page.data.rules.includes(m)).map((m) => [m, page.data.titles[m]]));
    ask(about("Analyze"), [field("Method", method), field("Channel", channel)], "Run",
      () => page.start("analyze", { method: method.value, names, channel: channel.value }));
  };
  const sheet = async () => {
    const path = await choosePath("", true), add = tick(page.data.sheet.length > 0), person = tick(false);
    const keys = html("input", { placeholder: "Subject, Visit" }), name = html("input", {}), encoding = html("input", { placeholder: "cp1251" });
    const people = html("input", { placeholder: "Subject" }), visit = html("input", { placeholder: "Visit" });
    const cohort = html("input", {}), texts = html("input", {});
    const titles = (input) => input.value.split(",").map((title) => title.trim()).filter(Boolean);
    const dates = choices({}, [["", "as the sheet shows"], ["dmy", "day first"], ["mdy", "month first"]]);
    const decimal = choices({}, [["", "as the sheet shows"], ["point", "point"], ["comma", "comma"]]);
    ask("Add a clinical sheet", [html("p", { class: "long" }, path),
      field("It has a row for each person, not for each night (--per-person)", person), field("Keep the columns that are there (--add)", add),
      html("details", {}, html("summary", {}, "If it is refused"), field("Columns that make the study's name (--key)", keys),
        field("Column of people (--person)", people), field("Column of visits (--visit)", visit),
        field("Only for this cohort (--cohort)", cohort), field("Columns to keep as written (--text)", texts), field("Sheet (--sheet)", name),
        field("Dates (--dates)", dates), field("Decimal mark (--decimal)", decimal), field("Code page (--encoding)", encoding))],
    "Add the sheet", async () => page.report("Clinical sheet", await api("sheet", {
      path, per_person: person.checked, add: add.checked, keys: titles(keys),
      people: titles(people), visit: visit.value.trim(), cohort: cohort.value.trim(), texts: titles(texts),
      sheet: name.value, dates: dates.value, decimal: decimal.value, encoding: encoding.value })));
  };
  const table = () => {
    const names = page.names(), by = choices({ id: "by" }, [["", "no summary"], ...[...page.data.sheet, "cohort"].map((title) => [title, title])]);
    ask(about("The table of"), [field("With a summary by", by)], "Download", async () => {
      const made = await api("table", { names, by: by.value });
      download(made.name, made.content);
      await page.report("Table", made);
    });
  };
  return [button("Score RSWA…", score, { class: "main" }), button("Export for RBDtector…", exportThem), button("Other analysis…", analyze),
    button("Add a clinical sheet…", sheet), button("Download the table…", table)];
}

pages.studies = async () => {
  const [data, job] = await Promise.all([api("studies"), api("job")]);
  if (!data.rows.length) return location.replace("#add");
  const filter = html("input", { id: "filter", type: "search", placeholder: "Filter by any text", "aria-label": "Filter" });
  const list = html("div", { id: "cohort", class: "scroll" }), box = html("div", {}), tally = html("span", { class: "note" });
  const ticked = new Set();
  let shown = [], most = PAGE_ROWS;
  // Those that are ticked among the filter's, or else all of the filter's.
  const chosen = () => (shown.some((row) => ticked.has(row[0])) ? shown.filter((row) => ticked.has(row[0])) : shown);
  const selection = () => counted(chosen().length, "study", "studies");
  const count = () => { tally.textContent = `${selection()} of ${page.data.rows.length}`; };

  function draw() {
    const { columns, rows } = page.data, wanted = (listState.filter = filter.value).toLowerCase();
    shown = rows.filter((row) => !wanted || row.some((value) => typeof value === "string" && value.toLowerCase().includes(wanted)));
    shown.sort((a, b) => compareCells(a[listState.sorted], b[listState.sorted], listState.sign));
    const used = columns.map((_, i) => i).filter((i) => i < 2 || rows.some((row) => row[i] !== null));
    const headings = used.map((i) => html("th", { class: rows.some((row) => typeof row[i] === "number") ? "number" : "",
      ...(i === listState.sorted && { "aria-sort": listState.sign > 0 ? "ascending" : "descending" }) },
      button(withUnit(columns[i]), () => {
        Object.assign(listState, { sorted: i, sign: i === listState.sorted ? -listState.sign : 1 });
        draw();
      }, { title: columns[i].meaning })));
    const lines = shown.slice(0, most).map((row) => {
      const check = tick(ticked.has(row[0]), { "aria-label": `Select ${row[0]}` });
      check.onchange = () => { ticked[check.checked ? "add" : "delete"](row[0]); count(); };
      const badge = warningsBadge(row[page.data.warnings_column]);
      return html("tr", {}, html("td", {}, check, " ", nightLink(row[0]), badge), used.slice(1).map((i) => cell(row[i])));
    });
    list.replaceChildren(html("table", {}, html("thead", {}, html("tr", {}, headings)), html("tbody", {}, lines)),
      shown.length > most ? button(`Show more of the ${shown.length}`, () => { most += 5 * PAGE_ROWS; draw(); }) : "");
    count();
  }

  const reload = async () => { page.data = await api("studies"); draw(); };
  const page = {
    data, selection,
    names() {
      if (!shown.length) throw new Error("No study fits the filter.");
      return chosen().length === page.data.rows.length ? [] : chosen().map((row) => row[0]);
    },
    async start(path, body) { guarded(watch)(box, await api(path, body), { onEnd: reload }); },
    async report(title, done) {
      await reload();
      box.replaceChildren(html("div", { class: "result" }, html("h3", { id: "ending" }, `${title}: ${done.summary}`), notesOf(done.notes), asCommand(done.command)));
    },
  };
  filter.value = listState.filter;
  filter.oninput = draw;
  draw();
  return {
    nodes: [html("div", { class: "row" }, filter, tally, html("span", { class: "apart" }), actions(page)), notesOf(data.notes), box, list,
      html("p", {}, "Click a name to see its EMG. The buttons act on the ticked studies, or else on all that the filter leaves.")],
    shown: () => job.command && !isAdding(job) && watch(box, job, { onEnd: job.state === "running" ? reload : undefined }),
  };
};
