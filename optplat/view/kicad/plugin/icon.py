"""Draws the button's icon: a board that bends between two screws, with a chip on it."""

import io

import numpy as np
from PIL import Image, ImageDraw

_CANVAS = 384  # pixels, from which every size is reduced


def icon_png(pixels: int, is_for_dark_theme: bool = False) -> bytes:
    """Return the icon as a square PNG."""
    ink = "#e8e8e8" if is_for_dark_theme else "#3a3a3a"
    image = Image.new("RGBA", (_CANVAS, _CANVAS))
    pen = ImageDraw.Draw(image)
    along = np.linspace(0, 1, 48)
    x = 8 + 368 * along
    bow = 96 * np.sin(np.pi * along)
    for y, colour, half_width in ((240 + bow, "#e8833a", 14), (240 - bow, "#1f9d55", 26)):
        edges = np.concatenate([np.c_[x, y - half_width], np.c_[x, y + half_width][::-1]])
        pen.polygon(edges.ravel().tolist(), fill=colour)
    pen.rounded_rectangle((128, 40, 256, 120), radius=12, fill=ink)
    for left in (0, 320):
        pen.ellipse((left, 200, left + 64, 264), fill=ink)
    png = io.BytesIO()
    image.resize((pixels, pixels), Image.Resampling.LANCZOS).save(png, "PNG")
    return png.getvalue()
