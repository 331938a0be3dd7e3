// The Pareto chart: a bar for each item, or for each equal group of items, and their running share of the total.

function paretoChart({ bars, method, groupSize }, width) {
  const isGrouped = groupSize > 1;
  const isNamed = !isGrouped && bars.length * 13 < width - 90;
  const room = (width - 90) / bars.length;
  const nameWidth = isNamed ? labelWidth(bars.map((bar) => ({ label: [bar.label] })), 150) : 0;
  const rotate = nameWidth <= room ? 0 : room < 19 ? 90 : 60;
  const scoreName = isGrouped ? `Mean ${method}` : method;
  const position = (index) => (isNamed ? bars[index].label : formatCompact(bars[index].last));
  const isTick = (index) => isNamed || bars.length <= 10 || (index + 1) % (bars.length > 25 ? 10 : 5) === 0;
  return {
    height: rotate ? Math.max(380, 280 + nameWidth) : 380,
    grid: { left: 4, right: 4, top: 36, bottom: 6, outerBoundsMode: "same" },
    legend: { top: 0, selectedMode: false, textStyle: { color: COLOUR.muted } },
    tooltip: tooltip(({ dataIndex }) => {
      const { name, detail, first, last, score, share } = bars[dataIndex];
      const heading = isGrouped ? `Items ${formatNumber(first)} to ${formatNumber(last)}` : name;
      return [heading, ...(detail ? [detail] : []), `${scoreName} ${formatNumber(score, 2)}`, `${formatShare(share)} of the total up to here`];
    }, "axis"),
    xAxis: axis({
      type: "category",
      data: bars.map((_, index) => index),
      name: isNamed ? "" : "Items, highest score first",
      nameGap: 28,
      axisLabel: { formatter: position, interval: isTick, rotate, ...(isNamed && { color: COLOUR.ink, width: nameWidth, overflow: "truncate", ellipsis: "…" }) },
    }),
    yAxis: [
      axis({ type: "value", splitNumber: 5, axisLabel: { formatter: formatCompact } }),
      axis({ type: "value", min: 0, max: 1, splitLine: { show: false }, axisLabel: { formatter: (share) => formatShare(share) } }),
    ],
    series: [
      { name: `${scoreName} (left)`, type: "bar", barMaxWidth: 48, barCategoryGap: "18%", color: COLOUR.soft, data: bars.map((bar) => bar.score) },
      {
        name: "Running share (right)",
        type: "line",
        yAxisIndex: 1,
        color: COLOUR.ink,
        symbol: "circle",
        symbolSize: bars.length > 25 ? 3 : 6,
        showAllSymbol: true,
        data: bars.map((bar) => bar.share),
      },
    ],
  };
}
