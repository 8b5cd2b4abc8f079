"""Find installed fonts for the letters that matplotlib's own font lacks."""

from functools import cache

from matplotlib import font_manager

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
