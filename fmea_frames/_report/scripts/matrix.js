// The severity by occurrence matrix: each cell has the colour of its risk, and the number of its items.

function matrixChart({ cells, levels }) {
  const ratings = Array.from({ length: report.scale }, (_, index) => index + 1);
  const colours = [0, 1, 2, 3].map((level) => getComputedStyle(document.body).getPropertyValue(`--risk-${level}`).trim());
  const counts = new Map(cells.map((cell) => [`${cell.occurrence - 1} ${cell.severity - 1}`, cell]));
  const countsAt = ({ value: [x, y] }) => counts.get(`${x} ${y}`) ?? { items: 0, high: 0 };
  const longest = Math.max(...cells.map((cell) => formatNumber(cell.items).length));
  const ratingAxis = (name) => axis({ type: "category", data: ratings, name, nameGap: 26, axisLine: { show: false }, axisLabel: { interval: 0 } });
  const data = levels.flatMap((row, y) => row.map((level, x) => ({ value: [x, y, level] })));
  const text = (point) => (countsAt(point).items ? formatNumber(countsAt(point).items) : "");
  return {
    height: Math.max(380, 24 * report.scale + 50),
    minWidth: 52 + report.scale * Math.max(22, 6 + 6 * longest),
    grid: { left: 50, right: 2, top: 6, bottom: 44, outerBoundsMode: "none" },
    tooltip: tooltip((point) => {
      const { items, high } = countsAt(point);
      const lines = [`Items: ${formatNumber(items)}`, ...(high ? [`High priority: ${formatNumber(high)}`] : [])];
      return [`Severity ${point.value[1] + 1}, occurrence ${point.value[0] + 1}`, ...lines];
    }),
    xAxis: ratingAxis("Occurrence"),
    yAxis: ratingAxis("Severity"),
    ...heatMap(data, { formatter: text, color: COLOUR.ink, fontWeight: "bold", fontSize: longest > 2 ? 11 : 14 }, colours),
  };
}
