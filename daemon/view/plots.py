"""Series and spells over time, in the units of a box that is stretched to fit the page."""

from collections.abc import Mapping
from typing import NamedTuple

from daemon.messages.display import Plot
from daemon.view.bounded import Envelope, Spells
from daemon.view.digest import Digest

WIDTH, HEIGHT = 600, 100
LEAST_SHARE = 0.05  # of the highest value, or a battery's noise would fill its plot
GAP_S = 20.0  # a line is broken where nothing came for so long


class Graph(NamedTuple):
    """A graph is a plot that has been laid out for drawing."""

    title: str
    top: float
    bottom: float
    lines: dict[str, str]  # each node's, as an SVG path
    latest: dict[str, float]


def plots_of(digest: Digest) -> list[Graph]:
    titles, end_s = {plot.title for plot in digest.series}, max(digest.elapsed.time_s, 1)
    shown = [plot for plot in digest.series if titles.isdisjoint(plot.unless)]
    shown.sort(key=lambda plot: (plot.order, plot.title))
    return [_graph(plot, digest.series[plot], end_s) for plot in shown]


def bars_of(rows: Mapping[str, Spells], end_s: float) -> dict[str, str]:
    scale = WIDTH / max(end_s, 1)
    return {
        name: "".join(
            f"M{start_s * scale:.1f} 1V0h{max((stop_s - start_s) * scale, 1):.1f}V1z"
            for start_s, stop_s in spells.until(end_s)
            if start_s < end_s - 1
        )
        for name, spells in rows.items()
    }


def _graph(plot: Plot, series: Mapping[str, Envelope], end_s: float) -> Graph:
    values = [value for each in series.values() for span in each.buckets.values() for value in span]
    least_span = max(0.1, LEAST_SHARE * abs(max(values)))
    low, high = min(min(values), max(values) - least_span), max(values)
    low, high = (0, high - low) if low < 0 <= min(values) else (low, high)
    top, bottom = (min(low, 0), high) if plot.downward else (high, low)
    lines = {}
    for node, envelope in sorted(series.items()):
        steps, last_s = [], None
        for number, span in sorted(envelope.buckets.items()):
            time_s = min((number + 0.5) * envelope.width_s, end_s)
            is_joined = last_s is not None and time_s - last_s < GAP_S + envelope.width_s
            first, second = (HEIGHT * (each - top) / (bottom - top) for each in span)
            steps.append(f"{'ML'[is_joined]}{WIDTH * time_s / end_s:.1f} {first:.0f}V{second:.0f}")
            last_s = time_s
        lines[node] = "".join(steps)
    return Graph(
        plot.title, top, bottom, lines, {node: each.latest for node, each in series.items()}
    )
