"""Maps of the areas as pictures: their outlines if given, else the land nearest to each centre."""

import io
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, colors
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from numpy.typing import NDArray
from scipy.ndimage import binary_fill_holes
from scipy.spatial import KDTree

from xlpricing.arrays import Floats
from xlpricing.tariff.zoned.inputs import Outlines
from xlpricing.zoning.areas import Areas

_PIXELS, _INSET_PIXELS = 520, 130
_MOST_INSETS = 6
_NO_VALUE = "#E3E3E3"


@dataclass(frozen=True)
class _Panel:
    """`owner` holds each pixel's area, or -1 for the sea; its first row is the southernmost."""

    name: str
    members: NDArray[Any]
    owner: NDArray[Any]
    extent: tuple[float, float, float, float]
    stretch: float  # of x, so that a degree of longitude is not drawn as wide as one of latitude


def _panel(name: str, members: NDArray[Any], areas: Areas, outlines: Outlines, size: int) -> _Panel:
    place = areas.geography
    drawn = [(each, ring) for each in members for ring in outlines.get(int(each), ())]
    points = np.column_stack([place.x[members], place.y[members]])
    points = np.concatenate([ring for _, ring in drawn]) if drawn else points
    in_degrees = place.degrees and np.abs(points[:, 1]).max() <= 90
    stretch = max(math.cos(math.radians(points[:, 1].mean())), 0.05) if in_degrees else 1.0
    points = points * [stretch, 1]
    span = float(np.ptp(points, axis=0).max()) or 1.0
    low, high = points.min(axis=0) - 0.04 * span, points.max(axis=0) + 0.04 * span
    width, height = np.maximum(np.rint((high - low) / (high - low).max() * size), 2).astype(int)
    extent = low[0], high[0], low[1], high[1]
    if drawn:
        rings = [(each, ring * [stretch, 1]) for each, ring in drawn]
        return _Panel(name, members, _painted(rings, extent, width, height), extent, stretch)
    tree = KDTree(points)
    grid = np.meshgrid(np.linspace(*extent[:2], width), np.linspace(*extent[2:], height))
    distance, nearest = tree.query(np.stack(grid, axis=-1))
    # An area reaches about as far as its third neighbour, so coasts and borders keep their shape.
    farthest = span * max(1 / 28, 0.8 / math.sqrt(len(points)))
    reach = np.clip(tree.query(points, [4])[0][:, 0], span / 150, farthest)
    owner = np.where(binary_fill_holes(distance <= reach[nearest]), members[nearest], -1)
    return _Panel(name, members, owner, extent, stretch)


def _painted(rings: list[tuple[int, Floats]], extent: Any, width: int, height: int) -> NDArray[Any]:
    """Paint each area once in a colour that spells its number: a map is then only a lookup."""
    rings = sorted(rings, key=lambda each: -np.ptp(each[1], axis=0).prod())  # enclaves on top
    numbers = np.array([area + 1 for area, _ in rings])
    paints = np.column_stack([numbers >> 16, numbers >> 8 & 255, numbers & 255]) / 255
    figure = Figure((width / 100, height / 100), dpi=100, facecolor="black")
    axes = figure.add_axes((0, 0, 1, 1), xlim=extent[:2], ylim=extent[2:])
    shapes = [ring for _, ring in rings]
    axes.add_collection(PolyCollection(shapes, facecolors=paints, linewidths=0, antialiased=False))
    axes.set_axis_off()
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[::-1, :, :3].astype(int) @ [1 << 16, 1 << 8, 1] - 1


class Atlas:
    """Draws maps of one set of areas. Territories other than the largest are insets."""

    def __init__(self, areas: Areas, outlines: Outlines) -> None:
        self.areas = areas
        shown = areas.geography._located
        territory = areas.geography.territory
        territory = np.full(len(areas), -1) if territory is None else territory
        numbers = pd.Series(territory[shown]).value_counts().index[: _MOST_INSETS + 1]
        self.panels = [
            _panel(
                areas.territories[number] if number >= 0 else "",
                np.flatnonzero(shown & (territory == number)),
                areas,
                outlines,
                _INSET_PIXELS if place else _PIXELS,
            )
            for place, number in enumerate(numbers)
        ]

    def zones(self, title: str, zone: NDArray[Any]) -> bytes:
        count = int(zone.max())
        shades = np.linspace(0.05, 0.95, count) if count > 1 else [0.3]
        palette = colors.ListedColormap(colormaps["RdYlBu_r"](shades))
        figure, image = self._draw(title, zone, palette, colors.Normalize(0.5, count + 0.5))
        self._key(figure, image, ticks=range(1, count + 1, 1 + count // 16))
        return _png(figure)

    def effects(self, title: str, values: Floats, centre: float = 0.0) -> bytes:
        """Blue below `centre` and red above; the few most extreme values take the end colours."""
        gaps = np.abs(values[np.isfinite(values)] - centre)
        reach = float(np.quantile(gaps, 0.95)) if gaps.size else 0.0
        low = max(centre - (reach or 1), min(np.nanmin(values, initial=centre), centre - 1e-9))
        scale = colors.TwoSlopeNorm(centre, low, centre + (reach or 1))
        figure, image = self._draw(title, values, colormaps["RdBu_r"], scale)
        self._key(figure, image, extend="both")
        return _png(figure)

    def amounts(self, title: str, values: Floats, log: bool = False) -> bytes:
        values = np.where(values > 0, values, np.nan) if log else values
        known = values[np.isfinite(values)]
        low, high = np.quantile(known, [0.02, 0.98]) if known.size else (1, 2)
        scale = (colors.LogNorm if log else colors.Normalize)(low, high if high > low else low + 1)
        figure, image = self._draw(title, values, colormaps["YlGnBu"], scale)
        self._key(figure, image, extend="both")
        return _png(figure)

    def flows(self, title: str, flows: pd.DataFrame) -> bytes:
        """Arrows from `origin` to `destination` on the mainland, thicker for more `moves`."""
        blank = np.full(len(self.areas), np.nan)
        figure, _ = self._draw(title, blank, colormaps["Greys"], colors.Normalize(0, 1))
        main, place = self.panels[0], self.areas.geography
        ends = np.array([self.areas.codes.get_indexer(flows[end]) for end in flows.columns[:2]])
        inside = np.isin(ends, main.members).all(axis=0)
        x, y = place.x[ends[:, inside]] * main.stretch, place.y[ends[:, inside]]
        size = (flows["moves"] / flows["moves"].max()).to_numpy()[inside]
        if inside.any():
            paint = colors.to_rgba_array("#1F3864", alpha=0.1 + 0.8 * size)
            scaled: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1}
            look = {"color": paint, "edgecolor": paint, "linewidths": 1.2 * size, "width": 0.002}
            figure.axes[0].quiver(
                x[0], y[0], x[1] - x[0], y[1] - y[0], headwidth=7, **scaled, **look
            )
        return _png(figure)

    def _draw(
        self, title: str, values: NDArray[Any], palette: Any, scale: Any
    ) -> tuple[Figure, Any]:
        figure = Figure((5.6, 5.0), dpi=110)
        figure.text(0.02, 0.955, title, size=11, weight="bold", color="#1F3864", parse_math=False)
        foot = 0.17 if len(self.panels) > 1 else 0.0
        for place, panel in enumerate(self.panels):
            box = (
                (0.14 * place - 0.13, 0.01, 0.13, 0.13)
                if place
                else (0.01, foot, 0.83, 0.93 - foot)
            )
            axes = figure.add_axes(box)
            axes.set_axis_off()
            look: dict[str, Any] = {
                "origin": "lower",
                "extent": panel.extent,
                "interpolation": "nearest",
            }
            land = panel.owner >= 0
            shown = np.ma.masked_invalid(np.where(land, values[panel.owner], np.nan))
            ground = colors.ListedColormap(["white", _NO_VALUE])
            axes.imshow(land, cmap=ground, vmin=0, vmax=1, **look)
            image = axes.imshow(shown, cmap=palette, norm=scale, **look)
            if place:
                axes.set_title(panel.name[:14], size=7, pad=1, parse_math=False)
        return figure, image

    @staticmethod
    def _key(figure: Figure, image: Any, **options: Any) -> None:
        plain = FuncFormatter(
            lambda value, _: f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
        )
        key = figure.colorbar(
            image, figure.add_axes((0.86, 0.2, 0.03, 0.6)), format=plain, **options
        )
        key.ax.tick_params(labelsize=8)
        key.minorticks_off()


def _png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", metadata={"Software": None})
    return file.getvalue()
