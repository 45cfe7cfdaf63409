"use strict";
// Add nights: what a folder holds, and storing it.

const isAdding = (job) => /^catalog (ingest|convert) /.test(job.command ?? "");

pages.add = async () => {
  const path = html("input", { id: "path", class: "wide", placeholder: "Folder", "aria-label": "Folder" });
  const cohort = html("input", { placeholder: "Cohort, if you like", "aria-label": "Cohort" });
  const box = html("div", {}), next = html("p", {});
  path.value = sessionStorage.folder ?? "";
  const onEnd = (job) => {
    const isStored = !job.is_dry && job.outcomes.some((o) => !["refused", "skipped"].includes(o.status));
    next.replaceChildren(...(isStored ? ["Next, ", html("a", { href: "#channels" }, "check the channels"), "."] : []));
  };
  const start = async (dry_run, exports = false) => {
    sessionStorage.folder = path.value;
    await watch(box, await api("ingest", { path: path.value, cohort: cohort.value, dry_run, export: exports }), { onEnd, isOpen: true });
  };
  const choose = async () => { path.value = await choosePath(path.value, false); await start(true); };
  const job = await api("job");
  return {
    nodes: [html("h2", {}, "Add nights"),
      html("p", {}, "Choose a folder with EDF recordings and their scoring, in any folders under it. Your files are only read."),
      html("div", { class: "row" }, button("Choose a folder…", choose), path, cohort,
        button("Look first", () => start(true)), button("Add", () => start(false), { class: "main" }), button("Add and export for RBDtector", () => start(false, true))),
      box, next],
    shown: () => isAdding(job) && watch(box, job, { onEnd, isOpen: true }),
  };
};
