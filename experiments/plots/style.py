"""The look that all figures share. Nothing here touches pyplot or matplotlib's settings.

figure = new_figure(6, 4)
axes = tidy(figure.subplots())
axes.set_title(literal(users_text))
save_figure(figure, "figure.png")
"""

from functools import cache

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.text import Text

from border_env.envs.drawing.palette import FAINT, INK, MUTED, PATROL_RAMP, SMUGGLER_RAMP
from border_env.io.storage.files import PathLike, replacing
from border_env.support.escapes import printable
from experiments.suffixes import require_suffix

PATROL_SHADES = LinearSegmentedColormap.from_list("patrol", PATROL_RAMP)
SMUGGLER_SHADES = LinearSegmentedColormap.from_list("loads", SMUGGLER_RAMP)

LEAST_SHORTFALL = 1e-7
"""A smaller shortfall counts as none. A logarithmic axis draws it as this one."""


class _AnyScriptFigure(Figure):
    """A figure whose texts borrow, from the installed fonts, the letters that their own lacks."""

    def draw(self, renderer: RendererBase) -> None:
        for text in self.findobj(Text):
            if not text.get_text().isascii():
                families = *text.get_fontfamily(), *families_for(text.get_text())
                text.set_fontfamily(list(dict.fromkeys(families)))
        super().draw(renderer)


def new_figure(width: float = 6.4, height: float = 4.0) -> Figure:
    """Return an empty figure that lays itself out. The size is in inches."""
    figure = _AnyScriptFigure((width, height), dpi=150, facecolor="white", layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def tidy(axes: Axes) -> Axes:
    """Give a chart two quiet spines and a faint grid."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.tick_params(which="both", color=MUTED, labelcolor=INK, labelsize=9)
    axes.grid(color=FAINT, linewidth=0.6)
    axes.set_axisbelow(True)
    return axes


def literal(text: str, longest: int | None = None) -> str:
    """Return what makes matplotlib show `text` as it is, cut to `longest` characters.

    Dollar signs never start a formula. A character that no installed font can draw is shown
    by its escape, as on a terminal.
    """
    text = printable(text) if longest is None else shortened(printable(text), longest)
    drawable = (letter if family_with(letter) else ascii(letter)[1:-1] for letter in text)
    return "".join(drawable).replace("$", r"\$")


def shortened(text: str, longest: int) -> str:
    """Cut the middle out of a long name, since names often differ only in how they end."""
    if len(text) <= longest:
        return text
    tail = longest // 3
    return f"{text[: longest - tail - 1]}…{text[len(text) - tail :]}"


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write a figure atomically, in the format that its suffix names."""
    suffix = require_suffix(path, "a figure", ".png", ".svg", ".pdf", ".jpg", ".jpeg")
    with replacing(path) as stream:
        figure.savefig(stream, format=suffix[1:])


_BUNDLED = "DejaVu Sans"


def families_for(text: str) -> list[str]:
    """Return font families that between them draw all of `text` that can be drawn."""
    return [family for family in dict.fromkeys(map(family_with, text)) if family]


@cache
def family_with(letter: str) -> str | None:
    """Return the first family that draws a character, or None if no installed one does."""
    if letter.isprintable() or not letter.isascii():
        for family, file in _upright_fonts().items():
            if font_manager.get_font(file).get_char_index(ord(letter)):
                return family
    return None


@cache
def _upright_fonts() -> dict[str, str]:
    """Return the file of each family's regular face: the bundled family, then sans-serif ones."""
    regular = (
        font
        for font in font_manager.fontManager.ttflist
        if (font.style, font.weight, font.stretch) == ("normal", 400, "normal")
        # The first draws a box for every character; the others are TeX's, in TeX's encodings.
        and not font.name.startswith(("Last Resort", "cm"))
    )
    ranked = sorted(regular, key=lambda f: (f.name != _BUNDLED, "Sans" not in f.name, f.name))
    return {font.name: font.fname for font in ranked}
