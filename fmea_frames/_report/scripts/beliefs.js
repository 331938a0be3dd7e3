// The picture of an item's beliefs: for each expert and factor, a bar over every rating of the scale.

function focalKind([low, high]) {
  if (low === high) return "single";
  return low === 1 && high === report.scale ? "unknown" : "range";
}

function beliefInWords(focals) {
  return focals
    .map((focal) => {
      const [low, high, mass] = focal;
      const name = { single: `${low}`, range: `${low}–${high}`, unknown: "don't know" }[focalKind(focal)];
      return focals.length === 1 ? name : `${name}:\u00a0${formatShare(mass, 1)}`;
    })
    .join(", ");
}

// A range shares its mass evenly among its ratings, so every strip holds the same amount of ink.
function ratingColumn(rating, focals) {
  const bars = focals
    .filter(([low, high]) => low <= rating && rating <= high)
    .map((focal) => {
      const [low, high, mass] = focal;
      const bar = element("div", focalKind(focal));
      bar.style.height = `${(100 * mass) / (high - low + 1)}%`;
      return bar;
    });
  const isNumbered = report.scale <= 10 || rating === 1 || rating % 5 === 0;
  return element("div", "", element("div", "stack", ...bars), isNumbered ? `${rating}` : "");
}

function beliefFigure(factor, belief) {
  const focals = belief?.focals ?? [];
  const columns = Array.from({ length: report.scale }, (_, index) => ratingColumn(index + 1, focals));
  const strip = element("div", "strip", ...columns);
  strip.setAttribute("aria-hidden", "true");
  const weight = belief?.weight ? element("span", "muted", ` (weight ${belief.weight})`) : null;
  const words = belief ? element("strong", "", beliefInWords(focals)) : "not rated";
  const caption = element("figcaption", "", element("span", "muted", `${factor} `), words, weight);
  return element("figure", "belief", strip, caption);
}

function expertRow({ name, beliefs }) {
  const figures = report.factors.map((factor, index) => beliefFigure(factor, beliefs[index]));
  const factors = element("div", "factors", ...figures);
  factors.style.setProperty("--across", figures.length === 4 ? 2 : Math.min(figures.length, 3));
  return element("div", "expert", element("strong", "who", name), factors);
}

function beliefsLegend() {
  const kinds = { single: "one rating", range: "a range", unknown: "don't know" };
  const keys = Object.entries(kinds).flatMap(([kind, name]) => [" ", element("span", "key", element("span", kind), name)]);
  return element("p", "note", "A bar's height is the share of belief.", ...keys);
}

function beliefsPart(item) {
  const part = element("div", "beliefs", element("h3", "", "What each expert believes"));
  if (!item.experts.length) {
    part.append(element("p", "note", report.noBeliefs));
    return part;
  }
  if (item.experts.length < item.expertCount) {
    const cut = `Of ${formatNumber(item.expertCount)} experts, these ${item.experts.length} are the farthest from`;
    part.append(element("p", "callout", `${cut} the panel's mean. `, element("code", "", "fmea explain"), " lists all."));
  }
  const experts = [...item.experts].sort((a, b) => collator.compare(a.name, b.name));
  part.append(beliefsLegend(), element("div", "", ...experts.map(expertRow)));
  return part;
}
