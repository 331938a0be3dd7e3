// Choosing a document swaps the counts, lists and charts for those that were written for it, in a <template>.

class Scopes {
  constructor() {
    this.parts = ["totals", "overview", "disputes", "charts"].map(byId).filter(Boolean);
    this.select = byId("document");
    this.key = "";
    // The nodes are kept, so that what the reader has unfolded is still so on the way back.
    this.kept = new Map([["", this.parts.map((part) => [...part.childNodes])]]);
  }

  nameOf(key) {
    return [...(this.select?.options ?? [])].find((option) => option.value === key)?.text;
  }

  nodesOf(key) {
    if (!this.kept.has(key)) {
      const templates = [...document.querySelectorAll("template[data-document]")];
      const template = [key, ""].map((name) => templates.find((each) => each.dataset.document === name)).find(Boolean);
      const content = template.content.cloneNode(true);
      this.kept.set(key, this.parts.map((part) => [...(content.querySelector(`[data-part=${part.id}]`)?.childNodes ?? [])]));
    }
    return this.kept.get(key);
  }

  show(key) {
    if (key === this.key) return;
    this.key = this.select.value = key;
    this.nodesOf(key).forEach((nodes, index) => this.parts[index].replaceChildren(...nodes));
    byId("chosen").hidden = !key;
    byId("chosen").querySelector("strong").textContent = this.nameOf(key);
    document.body.classList.toggle("has-document", Boolean(key));
    for (const row of document.querySelectorAll("tr[data-document]")) row.ariaCurrent = row.dataset.document === key ? "true" : null;
  }
}
