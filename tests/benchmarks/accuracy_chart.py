"""The chart of docs/which-ranking.md: a group of bars for each panel, as SVG."""

from html import escape

# Colours that colour-blind readers can tell apart.
SHOWN = {"pooled_rpn": "#0072b2", "rpn": "#999999", "nrpn": "#d55e00"}
_WIDTH, _LEFT, _FULL_BAR, _TOP, _BAR, _GAP = 640, 180, 400, 48, 18, 14


def chart(panels):
    group = len(SHOWN) * _BAR + _GAP
    height = _TOP + len(panels) * group
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" viewBox="0 0 {_WIDTH} {height}" '
        'font-family="sans-serif" font-size="13" fill="#222">',
        '<rect width="100%" height="100%" fill="#fff"/>',
        '<text x="12" y="26" font-size="15" font-weight="bold">'
        "Share of a ranking's top tenth that truly belongs there</text>",
    ]
    for place, (panel, results) in enumerate(panels.items()):
        top = _TOP + place * group
        parts.append(f'<text x="12" y="{top + 13}" font-weight="bold">{escape(panel)}</text>')
        for row, (method, colour) in enumerate(SHOWN.items()):
            share, y = results[method].top_tenth, top + row * _BAR
            parts += [
                f'<text x="{_LEFT - 8}" y="{y + 13}" text-anchor="end">{method}</text>',
                f'<rect x="{_LEFT}" y="{y + 1}" width="{share * _FULL_BAR:.0f}" height="{_BAR - 3}" fill="{colour}"/>',
                f'<text x="{_LEFT + share * _FULL_BAR + 6:.0f}" y="{y + 13}">{share:.0%}</text>',
            ]
    return "\n".join([*parts, "</svg>\n"])
