// What an opened row shows: the beliefs, why the item needs a look, its facts and its score under each method.

function factsList(facts) {
  return element("dl", "facts", ...facts.flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]));
}

function methodsTable(scores) {
  const head = element("tr", "", element("th", "", "Method"), element("th", "number", "Score"), element("th", "number", "Rank"));
  const rows = report.methods.map((method, index) => {
    const cells = scores[index].map((value) => element("td", "number", value));
    return element("tr", method === report.rankBy ? "is-ranking" : "", element("th", "", method), ...cells);
  });
  return element("table", "plain methods", element("thead", "", head), element("tbody", "", ...rows));
}

function commentsPart({ comments, commentCount }) {
  const cut = commentCount > comments.length ? `The Excel report has all ${formatNumber(commentCount)} comments.` : null;
  const lines = comments.map(([who, text]) => element("p", "comment", `“${text}” `, element("span", "muted", who)));
  return [element("h3", "", "Comments"), ...lines, ...(cut ? [element("p", "note", cut)] : [])];
}

function detailsRow(item, columnCount) {
  const isScored = item.scores.length > 0;
  const about = element("div", "", ...item.flags.map((flag) => element("p", "callout", flag)));
  const beliefs = isScored ? beliefsPart(item) : null;
  if (item.comments.length) (beliefs ?? about).append(...commentsPart(item));
  // A small panel leaves room below it.
  (beliefs && item.experts.length <= 2 ? beliefs : about).append(factsList([...item.texts, ...item.figures]));
  if (isScored) about.append(methodsTable(item.scores));
  const cell = element("td", "", element("div", "parts", beliefs, about));
  cell.colSpan = columnCount;
  return element("tr", "details", cell);
}
