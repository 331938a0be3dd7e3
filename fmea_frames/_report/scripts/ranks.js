// Each leading item's rank under every method. The lighter the cell, the lower that method puts the item.

function ranksChart({ items, methods, scored }, width) {
  const worst = Math.max(...items.flatMap((item) => item.ranks));
  const left = labelWidth(items, Math.max(84, width < NARROW ? 0 : width * (worst < 100 ? 0.42 : 0.32)));
  const isTight = (width - left - 16) / methods.length < (worst < 100 ? 22 : 32);
  const depth = (rank) => 1 - Math.log(rank) / Math.log(Math.max(scored, 10));
  const data = items.flatMap((item, y) => item.ranks.map((rank, x) => shadedCell(x, y, depth(rank))));
  const pointed = ({ value: [x, y] }) => ({ item: items[y], method: methods[x], rank: items[y].ranks[x] });
  return {
    height: items.length * ITEM_ROW + 76,
    minWidth: left + 16 + methods.length * (worst < 100 ? 20 : 26),
    grid: { left: left + 10, right: 6, top: 70, bottom: 6, outerBoundsMode: "none" },
    tooltip: tooltip((point) => {
      const { item, method, rank } = pointed(point);
      return [item.name, `Rank ${formatNumber(rank)} of ${formatNumber(scored)} by ${method}`];
    }),
    xAxis: axis({ type: "category", position: "top", data: methods, axisLine: { show: false }, axisLabel: { interval: 0, rotate: 50, color: COLOUR.ink } }),
    yAxis: itemAxes(items, left),
    ...heatMap(data, { formatter: (point) => formatCompact(pointed(point).rank), fontSize: isTight ? 9 : 12 }),
  };
}
