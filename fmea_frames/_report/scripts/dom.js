// What the other scripts share. Users' text enters the page only through `element`, as text nodes.

const report = JSON.parse(document.getElementById("report-data").textContent);
const collator = new Intl.Collator(undefined, { numeric: true });

const byId = (id) => document.getElementById(id);

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter((child) => child !== null));
  return node;
}

function formatNumber(value, decimals = 0) {
  if (Math.abs(value) >= 1e9) return value.toExponential(2);
  return value.toLocaleString("en-US", { maximumFractionDigits: decimals });
}

// A share that is not quite 0 or 1 never reads as 0% or 100%: under Dempster's rule the difference is a veto.
function formatShare(share, decimals = 0) {
  const step = 10 ** -decimals;
  if (share > 0 && share * 100 < step / 2) return `<${step}%`;
  if (share < 1 - 1e-9 && share * 100 >= 100 - step / 2) return `>${100 - step}%`;
  return `${formatNumber(share * 100, decimals)}%`;
}
