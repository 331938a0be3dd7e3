// What an opened row shows: why the item has its priority and rank, what it is, and what each expert believes.

function factsList(facts) {
  return element("dl", "facts", ...facts.flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]));
}

function factsPart(heading, facts) {
  return facts.length ? [element("h3", "", heading), factsList(facts)] : [];
}

function methodsPart(scores) {
  const headings = [element("th", "", "Method"), element("th", "number", report.isWeighted ? "Weighted score" : "Score"), element("th", "number", "Rank")];
  const rows = report.methods.map((method, index) => {
    const cells = [formatNumber(scores[index][0], 4), formatNumber(scores[index][1])].map((text) => element("td", "number", text));
    return element("tr", method === report.rankBy ? "is-ranking" : "", element("th", "", method), ...cells);
  });
  const table = element("table", "plain methods", element("thead", "", element("tr", "", ...headings)), element("tbody", "", ...rows));
  return element("details", "screen-unless-open", element("summary", "", "Score and rank under each method"), table);
}

function commentsPart({ comments, commentCount }) {
  if (!comments.length) return [];
  const cut = commentCount > comments.length ? `The Excel report has all ${formatNumber(commentCount)} comments.` : null;
  const lines = comments.map(([who, text]) => element("p", "comment", `“${text}” `, element("span", "muted", who)));
  return [element("h3", "", "Comments"), ...lines, ...(cut ? [element("p", "note", cut)] : [])];
}

function noteOf([kind, text]) {
  const heading = report.rules.includes(kind) ? "Finding: " : kind === "change" ? "Changed: " : null;
  return element("p", "callout", heading && element("strong", "", heading), text);
}

function detailsRow(item, columnCount) {
  const isScored = item.scores.length > 0;
  const notes = item.notes.filter(([kind]) => kind !== "overdue").map(noteOf); // those stand among the actions
  const why = element("div", "why", ...factsPart(isScored ? "Why it stands here" : "Why it has no score", item.why), ...notes);
  if (item.scores.length > 1) why.append(methodsPart(item.scores));
  const origin = [["Rated by", item.ratedBy], ["Source", item.source]].filter(([, text]) => text);
  const about = element(
    "div",
    "about",
    ...factsPart("About the item", [...item.texts, ...origin]),
    ...factsPart("Also in the list of items, and not scored", item.listed),
    ...commentsPart(item),
    element("p", "on-screen", element("button", "copy", "Copy a link to this item")),
  );
  const cell = element("td", "", element("div", "parts", why, about, isScored && item.experts ? beliefsPart(item) : null));
  cell.colSpan = columnCount;
  return element("tr", "details", cell);
}
