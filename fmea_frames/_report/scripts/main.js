// Leads the page from one view to the next: by a link, by a control, and by Back and Forward.

for (const node of document.querySelectorAll("[data-needs-script]")) node.hidden = false;

const table = new RankedTable();
const scopes = new Scopes();
const controls = { q: byId("search"), component: byId("component"), show: byId("group"), sort: byId("sort") };
const linksOutsideTable = () => [...document.querySelectorAll("a[href]")].filter((link) => !table.node.contains(link));
const without = (view, keys) => Object.fromEntries(Object.entries(view).filter(([key, value]) => value && !keys.includes(key)));
let view = {};
let memory = {};
let isTyping = false;

// A link may come from another night's report. What this page does not have is left out, and the reader is told.
function understood(wanted) {
  const offers = (key) => [...controls[key].options].some((option) => option.value === wanted[key]);
  const lacks = {
    document: !scopes.nameOf(wanted.document),
    component: !offers("component"),
    show: !offers("show"),
    sort: !offers("sort"),
    order: !["ascending", "descending"].includes(wanted.order),
    cell: !/^\d+-\d+$/.test(wanted.cell),
    places: !/^\d+-\d+$/.test(wanted.places),
    item: !table.byKey.has(wanted.item),
  };
  const unknown = Object.keys(lacks).filter((key) => wanted[key] && lacks[key]);
  const missed = unknown.filter((key) => wanted[key] !== "all" || key !== "show").map((key) => `${key === "show" ? "filter" : key} “${wanted[key]}”`);
  return [without(wanted, unknown), missed];
}

// It names the filters, because on paper the controls are gone.
function described(shown, matching, missed) {
  const pair = (key) => view[key].split("-").map((part) => formatNumber(Number(part)));
  const filters = [
    view.document && scopes.nameOf(view.document),
    view.q?.trim() && `“${view.q.trim()}”`,
    ...["component", "show"].map((key) => view[key] && controls[key].selectedOptions[0].text),
    view.cell && `severity ${pair("cell").join(" and occurrence ")}`,
    view.places && `places ${pair("places").join(" to ")} of the Pareto chart`,
  ].filter(Boolean);
  const scope = filters.length ? ` for ${filters.join(", ")}` : "";
  const sentences = [
    missed.length && `This report has no ${missed.join(" and no ")}.`,
    matching ? `Showing ${formatNumber(shown)} of ${formatNumber(matching)} ${matching === 1 ? "item" : "items"}${scope}.` : `No item found${scope}.`,
    table.isCut && `This page holds only ${formatNumber(table.rows.length)} of the ${formatNumber(report.itemCount)} items.`,
    table.isCut && view.sort && !view.order && !filters.length && `Past the first ${report.firstInEachOrder}, this order has gaps.`,
    table.isCut && (filters.length || missed.length) && byId("where").textContent,
  ];
  return sentences.filter(Boolean).join(" ");
}

function show(missed = []) {
  scopes.show(view.document ?? "");
  for (const [key, control] of Object.entries(controls)) {
    const value = view[key] ?? (key === "sort" ? "rank" : "");
    if (control.value !== value) control.value = value;
  }
  if (byId("previous")) byId("previous").checked = Boolean(view.previous);
  const matching = table.matching(view);
  const place = matching.indexOf(table.byKey.get(view.item));
  memory.limit = Math.max(memory.limit ?? PAGE_ROWS, PAGE_ROWS * Math.ceil((place + 1) / PAGE_ROWS));
  const shown = matching.slice(0, memory.limit);
  table.show(view, shown, memory.opened ?? [], controls.show.selectedOptions[0].dataset.tells);
  byId("more").hidden = byId("all").hidden = shown.length === matching.length;
  byId("clear").hidden = !["document", ...FILTERS].some((key) => view[key]);
  byId("shown").textContent = described(shown.length, matching.length, missed);
  document.querySelector(".copied")?.remove();
  return matching;
}

// Go where an address leads, as if the reader had never been there.
function arrive(wanted, isNewStep) {
  let missed;
  [view, missed] = understood(wanted);
  const row = table.byKey.get(view.item);
  if (row && !table.matching(view).includes(row)) view = without(view, ["document", ...FILTERS]);
  memory = { opened: row ? [view.item] : [] };
  show(missed);
  if (!missed.length || isNewStep) record(view, memory, isNewStep);
  const isOfTable = missed.length || [...FILTERS, "sort"].some((key) => wanted[key]);
  const target = row?.node ?? (view.at ? byId(view.at) : isOfTable ? byId("ranking") : null);
  if (!target) return;
  const focused = row?.node.querySelector(".open") ?? target.querySelector("h2") ?? target;
  if (!row) focused.tabIndex = -1;
  focused.focus({ preventScroll: true });
  target.scrollIntoView();
}

// A control changes the view in place. What is typed in one go is one step of the history.
function change(changes, { typed = false, isNewStep = !(typed && isTyping) } = {}) {
  view = without({ ...view, ...changes }, ["at", "item"]);
  memory = { opened: memory.opened, limit: "previous" in changes ? memory.limit : undefined };
  isTyping = typed;
  show();
  record(view, memory, isNewStep);
}

function follow(link) {
  record(view, { ...memory, link: linksOutsideTable().indexOf(link) }, false);
  const wanted = viewOf(link.getAttribute("href"));
  const isDocumentLink = Object.keys(wanted).join() === "document";
  // A link to a section leaves the table as it is, and the other links keep the column that the reader chose.
  arrive(wanted.at ? { ...without(view, ["item"]), ...wanted } : { previous: view.previous, ...wanted }, true);
  if (isDocumentLink && !wanted.document) byId("documents").querySelector("a").focus();
}

function toggle(row) {
  const key = row.item.key;
  const others = (memory.opened ?? []).filter((each) => each !== key);
  memory.opened = row.details ? others : [...others, key];
  view = without({ ...view, item: row.details ? undefined : key }, ["at"]);
  show();
  record(view, memory, false);
}

function extend(limit) {
  const before = memory.limit;
  memory.limit = limit;
  show()[before].node.querySelector(".open").focus();
  record(view, memory, false);
}

function sortBy(name) {
  const [first, opposite] = [table.firstOrder(name), { ascending: "descending", descending: "ascending" }];
  const isReversed = (view.sort ?? "rank") === name && (view.order ?? first) === first;
  change({ sort: name, order: isReversed ? opposite[first] : undefined });
}

// The browser itself restores how far the page was scrolled.
function restore() {
  isTyping = false;
  if (!history.state) return arrive(viewOf(location.hash), false);
  [[view], memory] = [understood(viewOf(location.hash)), { ...history.state }];
  show();
  linksOutsideTable()[memory.link]?.focus({ preventScroll: true });
  delete memory.link;
}

document.addEventListener("click", (event) => {
  const [link, node] = [event.target.closest("a[href^='#']"), event.target.closest("#items .item")];
  if (link && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    isTyping = false;
    follow(link);
  } else if (event.target.matches(".copy")) {
    const row = table.rows.find((each) => each.details?.contains(event.target));
    copyLink(event.target, { item: row.item.key });
  } else if (node && (event.detail === 0 || getSelection().isCollapsed)) {
    toggle(table.rows.find((row) => row.node === node));
  }
});
controls.q.addEventListener("input", () => change({ q: controls.q.value }, { typed: true }));
for (const key of ["component", "show"]) controls[key].addEventListener("change", () => change({ [key]: controls[key].value }));
controls.sort.addEventListener("change", () => change({ sort: controls.sort.value, order: undefined }));
scopes.select?.addEventListener("change", () => change({ document: scopes.select.value, places: undefined }));
byId("previous")?.addEventListener("change", () => change({ previous: byId("previous").checked && "1" }, { isNewStep: false }));
table.headers.forEach((header) => header.addEventListener("click", () => sortBy(header.dataset.name)));
byId("more").addEventListener("click", () => extend(memory.limit + PAGE_ROWS));
byId("all").addEventListener("click", () => extend(table.rows.length));
byId("copy").addEventListener("click", () => copyLink(byId("copy"), { ...without(view, ["item"]), at: "ranking" }));
byId("clear").addEventListener("click", () => {
  change(Object.fromEntries(["document", ...FILTERS].map((key) => [key, undefined])));
  controls.q.focus();
});
addEventListener("popstate", restore);

// Paper has nothing to click, so the folded lists are opened for it.
addEventListener("beforeprint", () => {
  const folded = [...document.querySelectorAll("details:not([open], .screen-unless-open)")];
  folded.forEach((details) => (details.open = true));
  addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), { once: true });
});

restore();
