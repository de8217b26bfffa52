"""The GPD tree as a picture."""

import io
import textwrap

import pandas as pd

from workbook_templates.kit.styles import ALERT, GREY, NAVY
from xlpricing.tariff.fire.tree import GpdTree


def tree_diagram(tree: GpdTree, leaves: pd.DataFrame) -> bytes:
    """A PNG in which each node states the condition that leads to it. Flagged leaves are red."""
    from matplotlib.figure import Figure

    across = {node: float(place) for place, node in enumerate(tree.leaves)}
    for node in sorted(tree.splits, reverse=True):
        across[node] = (across[2 * node] + across[2 * node + 1]) / 2
    levels, facts = max(across).bit_length(), leaves.set_index("node")
    figure = Figure(figsize=(max(2.6 * len(tree.leaves), 6), 1.25 * levels + 0.3))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=(-0.6, len(tree.leaves) - 0.4), ylim=(-levels - 0.65, -0.6))
    axes.axis("off")
    for node, x in across.items():
        y, fill = -node.bit_length(), "#FFFFFF"
        text = "all large claims"
        if node > 1:
            axes.plot([across[node // 2], x], [y + 1, y], color=GREY, linewidth=1, zorder=1)
            condition = tree.splits[node // 2].condition(node)
            text = textwrap.fill(condition, 34, max_lines=3, placeholder=" ...")
        if node in tree.leaves:
            leaf = facts.loc[node]
            text += (
                f"\nleaf {node}: {leaf.claims:,} claims\nxi {leaf.xi:.2f}, sigma {leaf.sigma:,.0f}"
            )
            fill = ALERT["bg_color"] if leaf.flag else "#E8EEF8"
        box = {"boxstyle": "round,pad=0.4", "facecolor": fill, "edgecolor": NAVY}
        axes.text(x, y, text, ha="center", va="center", size=9, bbox=box, parse_math=False)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=130)
    return picture.getvalue()
