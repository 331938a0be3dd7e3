// What the charts share, and how they follow the width of the window and the paper.
// A name reaches ECharts only as the result of a function, which it never reads as a template or as markup.

const COLOUR = { ink: "#16222e", muted: "#526170", line: "#e3e8ed", accent: "#1c5a96", soft: "#9dbfe0", high: "#a8201a" };
const SHADES = ["#f1f6fb", "#d3e4f4", "#a3c6e7", "#2f6fae", "#143f6b"];
const PAPER_WIDTH = 880;
const NARROW = 460;
const ITEM_ROW = 32;
const FONT = getComputedStyle(document.body).fontFamily;

function axis(options) {
  return {
    nameLocation: "middle",
    nameTextStyle: { color: COLOUR.muted },
    axisTick: { show: false },
    axisLine: { lineStyle: { color: "#8794a2" } },
    splitLine: { lineStyle: { color: COLOUR.line } },
    ...options,
    axisLabel: { color: COLOUR.muted, ...options.axisLabel },
  };
}

function labelWidth(items, most) {
  const widths = items.flatMap((item) => item.label).map((line) => echarts.format.getTextRect(line, `12px ${FONT}`).width);
  return Math.min(most, 4 + Math.max(...widths));
}

// One axis for each line of the labels. ECharts' own rich text would read braces in a name as markup.
// The lines' heights are given, since ECharts takes them from a Chinese letter that not every system can draw.
function itemAxes(items, width) {
  const hasTwoLines = items.some((item) => item.label.length > 1);
  const styles = hasTwoLines
    ? [{ color: COLOUR.ink, verticalAlign: "bottom", lineHeight: 14 }, { fontSize: 11, verticalAlign: "top", lineHeight: 13 }]
    : [{ color: COLOUR.ink }];
  return styles.map((style, line) =>
    axis({
      type: "category",
      position: "left",
      inverse: true,
      data: items.map((_, index) => index),
      axisLine: { show: false },
      axisLabel: { ...style, interval: 0, width, overflow: "truncate", ellipsis: "…", formatter: (index) => items[index].label[line] ?? "" },
    }),
  );
}

// `lines` gives the heading and the further lines for the point under the pointer.
function tooltip(lines, trigger = "item") {
  return {
    trigger,
    confine: true,
    axisPointer: { type: "shadow" },
    textStyle: { color: COLOUR.ink, fontSize: 13 },
    extraCssText: "max-width: 280px; white-space: normal",
    formatter: (points) => {
      const [heading, ...rest] = lines([points].flat()[0]);
      return element("div", "", element("strong", "", heading), ...rest.map((line) => element("div", "", line)));
    },
  };
}

// A heat map's cell; `depth` runs from 0 to 1. The number is in the cell, so the shade only guides the eye.
function shadedCell(x, y, depth) {
  const shade = Math.min(Math.floor(depth * SHADES.length), SHADES.length - 1);
  return { value: [x, y, shade], label: { color: shade >= 3 ? "#fff" : COLOUR.ink } };
}

function heatMap(data, label, colours = SHADES) {
  const pieces = colours.map((color, value) => ({ color, value }));
  return {
    visualMap: { show: false, type: "piecewise", pieces },
    series: [{ type: "heatmap", data, label: { show: true, ...label }, itemStyle: { borderColor: "#fff", borderWidth: 2 } }],
  };
}

// `layout(data, width)` gives the chart's ECharts options, with its `height` and any `minWidth`.
function mountChart(name, layout) {
  const node = document.getElementById(`${name}-chart`);
  if (!node) return;
  const chart = echarts.init(node, null, { renderer: "svg", width: 1, height: 1 });
  let drawnAt = 0;
  let isPrinting = false;
  const draw = (available) => {
    if (!available || available === drawnAt) return;
    drawnAt = available;
    const { height, minWidth = 0, ...options } = layout(report.charts[name], available);
    const width = Math.max(available, minWidth);
    chart.resize({ width, height });
    chart.setOption({ animation: false, textStyle: { fontFamily: FONT }, ...options }, true);
    node.querySelector("svg").setAttribute("viewBox", `0 0 ${width} ${height}`); // so that it scales to the paper
  };
  const fit = () => isPrinting || draw(node.parentElement.clientWidth);
  fit();
  addEventListener("resize", fit);
  addEventListener("beforeprint", () => {
    isPrinting = true;
    draw(PAPER_WIDTH);
  });
  addEventListener("afterprint", () => {
    isPrinting = false;
    fit();
  });
}
