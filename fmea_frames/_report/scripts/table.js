// The ranked table, filtered and sorted as a view says. The rows themselves are already in the page.

const PAGE_ROWS = 50;

class RankedTable {
  constructor() {
    this.node = byId("items");
    this.body = this.node.tBodies[0];
    this.headers = [...this.node.tHead.rows[0].cells];
    this.columns = this.headers.map((header) => header.dataset.name);
    this.rows = [...this.body.rows].map((node, index) => {
      const item = report.items[index];
      return { node, item, index, reference: fold(item.reference), text: searchedText(node, item), details: null };
    });
    this.byKey = new Map(this.rows.map((row) => [row.item.key, row]));
    this.isCut = this.rows.length < report.itemCount;
    // The details span the visible columns, which change with the width of the window or the paper.
    addEventListener("resize", () => this.respan());
    matchMedia("print").addEventListener("change", () => this.respan());
  }

  columnCount() {
    return [...this.node.tHead.rows[0].cells].filter((header) => getComputedStyle(header).display !== "none").length;
  }

  respan() {
    const opened = this.rows.filter((row) => row.details);
    const count = opened.length && this.columnCount();
    for (const row of opened) row.details.cells[0].colSpan = count;
  }

  matching(view) {
    const [first, last] = (view.places ?? "").split("-").map(Number);
    const tests = {
      document: (item) => item.document === view.document,
      component: (item) => item.component === view.component,
      show: (item) => item.groups.includes(view.show),
      cell: (item) => item.cell === view.cell,
      places: ({ places }) => first <= places[view.document ? 1 : 0] && places[view.document ? 1 : 0] <= last,
    };
    const wanted = Object.entries(tests).filter(([key]) => view[key]);
    return this.sorted(found(this.rows, view.q ?? "").filter(({ item }) => wanted.every(([, test]) => test(item))), view);
  }

  // The order that a first click on the column gives. A method starts with its highest score.
  firstOrder(name) {
    return this.headers[this.columns.indexOf(name)]?.dataset.first ?? "descending";
  }

  sorted(rows, view) {
    const name = view.sort ?? "rank";
    const [column, method] = [this.columns.indexOf(name), report.methods.indexOf(name)];
    const key = ({ item }) => (column >= 0 ? item.keys[column] : item.scores.length ? -item.scores[method][1] : null);
    const sign = (view.order ?? this.firstOrder(name)) === "ascending" ? 1 : -1;
    const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b);
    // Blanks go last either way, and ties stay in rank order.
    return rows.sort((a, b) => (key(a) === null) - (key(b) === null) || (key(a) !== null && sign * compare(key(a), key(b))) || a.index - b.index);
  }

  // `tells` is the kind of note to show under each item.
  show(view, rows, opened, tells) {
    const name = view.sort ?? "rank";
    this.node.querySelectorAll(".added").forEach((node) => node.remove());
    this.node.classList.toggle("has-previous", Boolean(view.previous) || name === "previous_rank");
    for (const header of this.headers) header.ariaSort = header.dataset.name === name ? (view.order ?? header.dataset.first) : null;
    if (report.methods.includes(name)) this.addMethod(name, rows);
    const columnCount = this.columnCount();
    for (const row of rows) {
      const isOpen = opened.includes(row.item.key);
      row.details = isOpen ? (row.details ?? detailsRow(row.item, columnCount)) : null;
      if (isOpen) row.details.cells[0].colSpan = columnCount;
      row.node.classList.toggle("is-open", isOpen);
      row.node.querySelector(".open").ariaExpanded = isOpen;
      const isTold = ([kind]) => kind === tells || (tells === "finding" && report.rules.includes(kind));
      if (!isOpen) row.node.querySelector("th").append(...[...row.item.notes, ...row.item.why].filter(isTold).map(([, text]) => element("span", "added told", text)));
    }
    this.place(rows.flatMap((row) => (row.details ? [row.node, row.details] : [row.node])));
  }

  // A row that stays is not moved, since that would take the keyboard's focus from it.
  place(nodes) {
    const staying = new Set(nodes);
    for (const node of [...this.body.children]) if (!staying.has(node)) node.remove();
    let next = this.body.firstElementChild;
    for (const node of nodes) {
      if (node === next) next = next.nextElementSibling;
      else this.body.insertBefore(node, next);
    }
  }

  // The method that the table is sorted by gets a column, with its score and its rank.
  addMethod(name, rows) {
    const header = element("th", "added number", report.isWeighted ? `Weighted ${name}` : name);
    Object.assign(header, { scope: "col", ariaSort: "descending" });
    this.node.tHead.rows[0].append(header);
    for (const { node, item } of rows) {
      const [score, rank] = item.scores[report.methods.indexOf(name)] ?? [];
      const texts = rank ? [formatNumber(score, 2), element("span", "note", `rank ${formatNumber(rank)}`)] : [];
      node.append(element("td", "added number method", ...texts));
    }
  }
}
