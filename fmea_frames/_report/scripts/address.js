// What the reader sees is kept after the # of the page's address, so that a link can be copied and Back leads back.
// A view is an object with any of these keys. links.py writes the same addresses.

const FILTERS = ["q", "component", "show", "cell", "places"];
const VIEW_KEYS = ["document", ...FILTERS, "sort", "order", "previous", "item", "at"];

// A bare word, as in #ranking, names a section.
function viewOf(hash) {
  const text = hash.replace(/^#/, "");
  if (!text.includes("=")) return text ? { at: text } : {};
  return Object.fromEntries([...new URLSearchParams(text)].filter(([key]) => VIEW_KEYS.includes(key)));
}

function hashOf(view) {
  const pairs = VIEW_KEYS.filter((key) => view[key]).map((key) => [key, view[key]]);
  return `#${new URLSearchParams(pairs)}`;
}

// `memory` is what an address does not say: the opened rows, how many rows show, and the link that led away.
function record(view, memory, isNewStep) {
  try {
    history[isNewStep ? "pushState" : "replaceState"](memory, "", hashOf(view));
  } catch {
    // A mail program's preview may have no history. The page works without it.
  }
}

// Where the clipboard is closed to the page, the link is shown for the reader to copy.
async function copyLink(button, view) {
  const link = location.href.split("#")[0] + hashOf(view);
  document.querySelector(".copied")?.remove();
  const field = Object.assign(element("input", ""), { value: link, readOnly: true, ariaLabel: "The link" });
  const answer = element("span", "copied note");
  answer.setAttribute("role", "status");
  button.after(answer);
  try {
    await navigator.clipboard.writeText(link);
    answer.append("Copied.");
  } catch {
    answer.append(field);
    field.focus();
    field.select();
  }
}
