// The ranked table: search, filters, sorting, paging and rows that open. The rows themselves are already in the page.

const PAGE_ROWS = 50;
const fold = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();

class RankedTable {
  constructor() {
    const byId = (id) => document.getElementById(id);
    [this.search, this.component, this.group] = ["search", "component", "group"].map(byId);
    [this.status, this.more, this.all] = ["shown", "more", "all"].map(byId);
    this.body = byId("items").tBodies[0];
    this.headers = [...byId("items").tHead.rows[0].cells];
    this.rows = [...this.body.rows].map((node, index) => {
      const item = report.items[index];
      const texts = [item.name, ...[...item.texts, ...item.comments].map(([, value]) => value)];
      return { node, item, index, text: fold(texts.join("\n")), details: null };
    });
    this.sorted = this.rows;
    this.listen();
    this.reset();
  }

  listen() {
    for (const control of [this.search, this.component, this.group]) control.addEventListener("input", () => this.reset());
    this.more.addEventListener("click", () => this.extend(this.limit + PAGE_ROWS));
    this.all.addEventListener("click", () => this.extend(Infinity));
    this.headers.forEach((header, column) => header.addEventListener("click", () => this.sort(column)));
    for (const row of this.rows) {
      row.node.addEventListener("click", (event) => {
        const isSelecting = event.detail > 0 && !getSelection().isCollapsed;
        if (!isSelecting) this.toggle(row);
      });
    }
    // The details span the visible columns, which change with the width of the window or the paper.
    const respan = () => this.rows.forEach((row) => row.details && (row.details.cells[0].colSpan = this.columnCount()));
    addEventListener("resize", respan);
    matchMedia("print").addEventListener("change", respan);
  }

  columnCount() {
    return this.headers.filter((header) => getComputedStyle(header).display !== "none").length;
  }

  matching() {
    const words = fold(this.search.value).split(/\s+/);
    const [component, group] = [this.component.value, this.group.value];
    return this.sorted.filter(
      ({ item, text }) =>
        words.every((word) => text.includes(word)) &&
        (component === "" || `${item.component}` === component) &&
        (group === "" || item.groups.includes(group)),
    );
  }

  reset() {
    this.limit = PAGE_ROWS;
    this.show();
  }

  show() {
    const matching = this.matching();
    const shown = matching.slice(0, this.limit);
    this.body.replaceChildren(...shown.flatMap((row) => (row.details ? [row.node, row.details] : [row.node])));
    this.more.hidden = this.all.hidden = shown.length === matching.length;
    this.status.textContent = this.describe(shown.length, matching.length);
  }

  // It names the filters, because on paper the controls are gone.
  describe(shown, matching) {
    const filters = [this.component, this.group].filter((list) => list.value).map((list) => list.selectedOptions[0].text);
    if (this.search.value.trim()) filters.unshift(`“${this.search.value.trim()}”`);
    const scope = filters.length ? ` for ${filters.join(", ")}` : "";
    const found = matching
      ? `Showing ${formatNumber(shown)} of ${formatNumber(matching)} ${matching === 1 ? "item" : "items"}${scope}.`
      : `No item found${scope}.`;
    if (this.rows.length === report.itemCount) return found;
    return `${found} This page holds only ${formatNumber(this.rows.length)} of the ${formatNumber(report.itemCount)} items.`;
  }

  extend(limit) {
    const firstNew = this.matching()[this.limit];
    this.limit = limit;
    this.show();
    firstNew.node.querySelector(".open").focus();
  }

  sort(column) {
    const header = this.headers[column];
    const opposite = { ascending: "descending", descending: "ascending" };
    const order = opposite[header.getAttribute("aria-sort")] ?? header.dataset.first;
    this.headers.forEach((other) => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", order);
    const sign = order === "ascending" ? 1 : -1;
    const key = (row) => row.item.keys[column];
    const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b);
    // Blanks go last either way, and ties stay in rank order.
    this.sorted = [...this.rows].sort(
      (a, b) => (key(a) === null) - (key(b) === null) || (key(a) !== null && sign * compare(key(a), key(b))) || a.index - b.index,
    );
    this.show();
  }

  toggle(row) {
    row.details?.remove();
    row.details = row.details ? null : detailsRow(row.item, this.columnCount());
    if (row.details) row.node.after(row.details);
    row.node.classList.toggle("is-open", Boolean(row.details));
    row.node.querySelector(".open").setAttribute("aria-expanded", Boolean(row.details));
  }

  filter(group) {
    this.search.value = this.component.value = "";
    this.group.value = group;
    this.reset();
  }

  reveal(index) {
    const row = this.rows[index];
    if (!this.matching().includes(row)) this.filter("");
    this.limit = Math.max(this.limit, PAGE_ROWS * Math.ceil((this.matching().indexOf(row) + 1) / PAGE_ROWS));
    this.show();
    if (!row.details) this.toggle(row);
    row.node.querySelector(".open").focus({ preventScroll: true });
    row.node.scrollIntoView();
  }
}
