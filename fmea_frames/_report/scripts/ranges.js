// Each leading item's RPN, on a bar from the most hopeful reading of its ratings to the gravest.

function rangesChart({ items }, width) {
  const left = labelWidth(items, width * 0.42);
  const rounded = (value) => (value < 1e4 ? formatNumber(value, value < 100 ? 1 : 0) : formatCompact(value));
  const span = ({ low, high }) => (rounded(low) === rounded(high) ? rounded(low) : `${rounded(low)}–${rounded(high)}`);
  const bar = { type: "bar", stack: "range", barWidth: 10 };
  return {
    height: items.length * ITEM_ROW + 92,
    grid: { left: left + 10, right: 76, top: 46, bottom: 46, outerBoundsMode: "none" },
    legend: { show: items.some((item) => item.low < item.high), top: 0, selectedMode: false, data: ["Hopeful to gravest", "RPN"], textStyle: { color: COLOUR.muted } },
    tooltip: tooltip(({ dataIndex }) => {
      const { name, rpn, low, high } = items[dataIndex];
      const middle = rpn === null ? [] : [`RPN ${formatNumber(rpn, 1)}`];
      return [name, `Most hopeful ${formatNumber(low, 1)}`, ...middle, `Gravest ${formatNumber(high, 1)}`];
    }),
    xAxis: axis({ type: "value", name: "RPN", nameGap: 28, splitNumber: width < NARROW ? 3 : 5, axisLabel: { formatter: formatCompact, hideOverlap: true } }),
    yAxis: itemAxes(items, left),
    series: [
      { ...bar, color: "transparent", silent: true, data: items.map((item) => item.low) },
      {
        ...bar,
        name: "Hopeful to gravest",
        color: COLOUR.soft,
        barMinHeight: 3,
        label: { show: true, position: "right", distance: 8, color: COLOUR.muted, formatter: ({ dataIndex }) => span(items[dataIndex]) },
        data: items.map((item) => item.high - item.low),
      },
      ...(report.methods.includes("rpn")
        ? [{ name: "RPN", type: "scatter", symbolSize: 9, itemStyle: { color: COLOUR.ink, opacity: 1 }, data: items.map((item, index) => [item.rpn, index]) }]
        : []),
    ],
  };
}
