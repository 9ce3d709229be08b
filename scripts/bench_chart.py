#!/usr/bin/env python3
"""Turns the table that `make bench` prints, on standard input, into a bar chart in SVG."""

import math
import sys
from html import escape

PEERS = ("libjpeg-turbo 3.2", "CharLS 2.4.3")
COLORS = {"decode": "#0b6bb5", "encode": "#e08214"}
LEFT, TOP, WIDTH, ROW, BAR = 250, 58, 480, 28, 10

# For each workload and direction: the mean ratio, and that of the worst file.
Workloads = dict[str, dict[str, tuple[float, float]]]


def read_table(lines: list[str]) -> Workloads:
    """The rows for one core at the best level, against the two main peers."""
    workloads: Workloads = {}
    for line in lines:
        cells = [cell.strip() for cell in line.split("|")[1:]]
        if len(cells) > 3 and cells[1] in PEERS and not cells[0].startswith("SSE2"):
            name, _, way = cells[0].rpartition(", ")
            if way in COLORS:
                workloads.setdefault(name, {})[way] = (float(cells[2]), float(cells[3]))
    return workloads


def text(x: float, y: float, words: str, anchor: str = "start") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(words)}</text>'


def rectangle(x: float, y: float, width: float, height: float, color: str) -> str:
    return f'<rect x="{x:.0f}" y="{y:.0f}" width="{width:.0f}" height="{height}" fill="{color}"/>'


def draw(workloads: Workloads) -> list[str]:
    most = math.ceil(max(mean for ways in workloads.values() for mean, _ in ways.values()))
    scale, bottom = WIDTH / most, TOP + ROW * len(workloads)
    width, height = LEFT + WIDTH + 50, bottom + 28
    font = 'font-family="sans-serif" font-size="11"'
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" {font}>',
        rectangle(0, 0, width, height, "#fff"),
        text(10, 20, f"Times faster than {' or '.join(PEERS)}, on one core"),
        text(LEFT + 160, 42, "A white notch marks the worst file."),
    ]
    for place, (way, color) in enumerate(COLORS.items()):
        left = LEFT + 80 * place
        parts += [rectangle(left, 33, BAR, BAR, color), text(left + 15, 42, way)]
    for ratio in range(most + 1):
        x = LEFT + ratio * scale
        parts.append(rectangle(x, TOP - 4, 1, bottom - TOP + 4, "#444" if ratio == 1 else "#ddd"))
        parts.append(text(x, bottom + 15, "peer" if ratio == 1 else str(ratio), "middle"))
    for row, (name, ways) in enumerate(workloads.items()):
        top = TOP + ROW * row + (2 - len(ways)) * BAR / 2
        parts.append(text(LEFT - 8, TOP + ROW * row + 15, name, "end"))
        for place, (way, (mean, worst)) in enumerate(sorted(ways.items())):
            y = top + place * (BAR + 1)
            parts.append(rectangle(LEFT, y, mean * scale, BAR, COLORS[way]))
            parts.append(rectangle(LEFT + worst * scale - 1, y + 2, 2, BAR - 4, "#fff"))
            parts.append(text(LEFT + mean * scale + 4, y + BAR - 1, f"{mean:.2f}"))
    return [*parts, "</svg>"]


def main() -> None:
    workloads = read_table(sys.stdin.readlines())
    if not workloads:
        sys.exit("standard input has no row of the benchmark's table")
    print("\n".join(draw(workloads)))


if __name__ == "__main__":
    main()
