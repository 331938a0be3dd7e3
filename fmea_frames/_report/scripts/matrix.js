// The severity by occurrence matrix: how many items fall in each cell, and how many of them have High priority.

function matrixChart({ cells }, width) {
  const ratings = Array.from({ length: report.scale }, (_, index) => index + 1);
  const most = Math.max(...cells.map((cell) => cell.items));
  const isTight = (width - 52) / report.scale < 40;
  const ratingAxis = (name) =>
    axis({ type: "category", data: ratings, name, nameGap: 26, splitLine: { show: true, lineStyle: { color: COLOUR.line } }, axisLabel: { interval: 0 } });
  const data = cells.map((cell) => shadedCell(cell.occurrence - 1, cell.severity - 1, 0.2 + (0.8 * cell.items) / (most + 1)));
  const text = ({ dataIndex }) => {
    const { items, high } = cells[dataIndex];
    return high ? `${formatCompact(items)}\n▲${formatCompact(high)}` : formatCompact(items);
  };
  return {
    height: Math.max(380, 28 * report.scale + 50),
    minWidth: 52 + report.scale * (most < 100 ? 22 : 28),
    grid: { left: 50, right: 2, top: 6, bottom: 44, outerBoundsMode: "none" },
    tooltip: tooltip(({ dataIndex }) => {
      const { severity, occurrence, items, high } = cells[dataIndex];
      const counts = [`Items: ${formatNumber(items)}`, ...(high ? [`High priority: ${formatNumber(high)}`] : [])];
      return [`Severity ${severity}, occurrence ${occurrence}`, ...counts];
    }),
    xAxis: ratingAxis("Occurrence"),
    yAxis: ratingAxis("Severity"),
    ...heatMap(data, { formatter: text, fontSize: isTight ? (most < 100 ? 10 : 8) : 12 }),
  };
}
