"""All findings as one table, and those against peers as a chart."""

import math
from collections.abc import Sequence
from html import escape

from races import Finding, table

LEFT, SPAN, ROW, MOST = 490, 380, 24, 100


def digits(value: float) -> str:
    return f"{value:.{0 if value >= 20 else 1 if value >= 5 else 2}f}"


def print_table(findings: Sequence[Finding]) -> None:
    print("### Targets\n")
    rows = [[finding.work, digits(finding.value), *finding.verdict()] for finding in findings]
    table(["Work", "Measured", "Target", ""], rows)


def chart(findings: Sequence[Finding]) -> str:
    """Bars on a logarithmic scale, as SVG."""

    def x(ratio: float) -> float:
        return LEFT + SPAN * math.log(ratio) / math.log(MOST)

    def text(at: float, y: float, anchor: str, words: str) -> str:
        return f'<text x="{at:.1f}" y="{y}" text-anchor="{anchor}">{escape(words)}</text>'

    bars = [finding for finding in findings if finding.is_speedup]
    bottom, labels = 36 + ROW * len(bars), min([LEFT, *(x(bar.value) for bar in bars)]) - 8
    parts = [text(LEFT, 20, "start", "The peer's time over majorant's, on one thread")]
    for tick in (1, 3, 10, 30, MOST):
        parts.append(f'<path d="M{x(tick):.1f} 32V{bottom}" stroke="#ddd"/>')
        parts.append(text(x(tick), bottom + 16, "middle", f"{tick}×"))
    for row, bar in enumerate(bars):
        y, end = 36 + ROW * (row + 0.5), x(bar.value)
        parts.append(text(labels, y + 4, "end", bar.work.replace("`", "")))
        parts.append(f'<path d="M{LEFT} {y}H{end:.1f}" stroke="#0072b2" stroke-width="14"/>')
        parts.append(text(max(end, LEFT) + 6, y + 4, "start", f"{digits(bar.value)}×"))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{LEFT + SPAN + 40}" height="{bottom + 26}" '
        'font-family="sans-serif" font-size="12">\n<rect width="100%" height="100%" fill="white"/>\n'
        + "\n".join(parts)
        + "\n</svg>\n"
    )
