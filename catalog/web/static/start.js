"use strict";
// Shows the page that the address names. A page gives its nodes, and may listen for more.

let current = {};

const showPage = guarded(async () => {
  const hash = location.hash, [name, asked] = hash.slice(1).split("?");
  const known = Object.hasOwn(pages, name) ? name : "studies";
  for (const link of document.querySelectorAll("nav a")) link.toggleAttribute("aria-current", link.hash === `#${known}`);
  current = {};
  complain("");
  dialog.close();
  main.replaceChildren();
  const page = await pages[known](new URLSearchParams(asked));
  if (!page || hash !== location.hash) return;
  current = page;
  main.replaceChildren(...page.nodes);
  await page.shown?.();
});

window.onhashchange = showPage;
window.onresize = () => current.resized?.();
window.onkeydown = guarded((event) => current.pressed?.(event));
showPage();
