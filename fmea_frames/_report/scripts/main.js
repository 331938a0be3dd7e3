// Starts the table and the charts, and leads the summary's links into the table.

for (const node of document.querySelectorAll("[data-needs-script]")) node.hidden = false;

const table = new RankedTable();
for (const link of document.querySelectorAll("a[data-row]")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    table.reveal(Number(link.dataset.row));
  });
}
for (const button of document.querySelectorAll("button[data-group]")) {
  button.addEventListener("click", () => {
    table.filter(button.dataset.group);
    table.group.focus({ preventScroll: true });
    document.getElementById("ranking").scrollIntoView();
  });
}

// Paper has nothing to click, so what is folded away is opened for it.
addEventListener("beforeprint", () => {
  const folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((details) => (details.open = true));
  addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), { once: true });
});

mountChart("pareto", paretoChart);
mountChart("matrix", matrixChart);
mountChart("ranges", rangesChart);
mountChart("ranks", ranksChart);
