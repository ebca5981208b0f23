"""The look that all figures share, and how they are saved."""

import contextlib
import io
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from runners.errors import warn_once
from runners.reporting.figures.legends import move_off_the_data
from runners.storage.folder import whole_file

# Okabe and Ito's palette, which colour-blind readers can tell apart.
PALETTE = ["#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#f0e442", "#000000"]
BLUE, RED, GREEN, ORANGE = PALETTE[:4]
GREY = "#777777"

_NO_LETTERS = (
    "the figures' font lacks the letters of some names, so they are drawn as boxes. Add "
    "figure_format=svg, whose text stays text; or put a font that has them in a file "
    'named matplotlibrc in this folder, as "font.family: DejaVu Sans, Noto Sans CJK SC".'
)
_STYLE: Any = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "errorbar.capsize": 2,
    "font.size": 9,
    "image.interpolation": "nearest",
    "legend.frameon": False,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # so that text can be edited
    "svg.fonttype": "none",
    "svg.hashsalt": "foodweb",
    "text.parse_math": False,  # a user's name with $ in it stays text
}


def panels(
    columns: int = 1, rows: int = 1, size: tuple[float, float] = (4.2, 3.3), **options: Any
) -> tuple[Figure, list[Axes]]:
    """A figure, and its panels row by row. `size` is one panel's, in inches."""
    figure = Figure((size[0] * columns, size[1] * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).flat)


def panel_grid(count: int, columns: int, size: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels, in rows of at most `columns`."""
    figure, axes = panels(min(count, columns), -(-count // columns), size)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def shades(count: int) -> list[Any]:
    """Colours for the levels of an ordered quantity, from dark to light."""
    return list(mpl.colormaps["viridis"](np.linspace(0, 0.9, count)))


def log_scale(axes: Axes, which: str) -> None:
    """Make the axes in `which`, such as "xy", logarithmic. Call it once the data are drawn."""
    for name in which:
        axes.set(**{f"{name}scale": "log"})
        log_ticks(getattr(axes, f"{name}axis"))


def log_ticks(axis: Axis) -> None:
    """As plain numbers. matplotlib's own are TeX, which the shared style turns off."""
    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


@contextlib.contextmanager
def _shared_style() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Data has no positive|No artists|Attempting to set")
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        warnings.filterwarnings("always", "Glyph")
        show = warnings.showwarning

        def show_plainly(message: Warning | str, *where: Any, **more: Any) -> None:
            if str(message).startswith("Glyph"):
                warn_once(_NO_LETTERS)
            else:
                show(message, *where, **more)

        warnings.showwarning = show_plainly
        yield


def styled(draw: Callable[[], Figure]) -> Figure:
    """A figure for the user to keep, which a notebook shows."""
    with _shared_style():
        figure = draw()
        move_off_the_data(figure)
        figure.draw_without_rendering()  # ticks take their style when they are first drawn

    def png() -> bytes:
        figure.savefig(buffer := io.BytesIO(), format="png", bbox_inches="tight")
        return buffer.getvalue()

    vars(figure)["_repr_png_"] = png
    return figure


def save(draw: Callable[[], Any], path: Path, also: str = "png") -> None:
    """Draw a figure, or an animation's frames, and write it: a figure `also` in that format."""
    with _shared_style():
        drawn = draw()
        if not isinstance(drawn, Figure):
            first, *rest = drawn
            with whole_file(path) as partial:
                first.save(partial, "gif", save_all=True, append_images=rest, duration=100, loop=0)
            return
        move_off_the_data(drawn)
        for kind in dict.fromkeys([also, "png"]):
            undated: Any = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
            dpi = 130 if kind == "png" else 300
            with whole_file(path.with_suffix(f".{kind}")) as partial:
                drawn.savefig(partial, format=kind, dpi=dpi, bbox_inches="tight", metadata=undated)
