// The search reads what a row shows, closed or opened, and not the name of the file that it came from.

const fold = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase().replace(/\s+/g, " ").trim();

function searchedText(node, item) {
  const shown = [...node.querySelectorAll(".open, .document, .story, .badge")].map((part) => part.textContent);
  const opened = [...item.texts, ...item.listed, ...item.comments, ...item.notes.filter(([kind]) => kind !== "problem")].map(([, text]) => text);
  return fold([...shown, item.reference, ...opened].join(" "));
}

// "Item 1" means that item, and not also item 14 or an item with a 1 in its action.
function found(rows, query) {
  const wanted = fold(query);
  if (!wanted) return rows;
  const named = rows.filter((row) => row.reference === wanted);
  const words = wanted.split(" ");
  if (named.length || /^(item|row) \d+$/.test(wanted) && rows.some((row) => row.reference.startsWith(words[0]))) return named;
  return rows.filter((row) => words.every((word) => row.text.includes(word)));
}
