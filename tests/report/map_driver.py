"""Works the page's map as a user would, by what its readout says."""

import re


def settle(page):
    """Wait until the map has been painted."""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def middle_of(page):
    box = page.locator("#map").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def place_at(page, x, y):
    """Point at a pixel of the window, and return the coordinates that the readout gives."""
    page.mouse.move(x, y)
    return tuple(map(float, re.match(r"\((\S+), (\S+)\)", page.inner_text("#readout")).groups()))


def pixels_per_unit(page):
    """Return how many pixels to the right, and down, make one unit of the readout's x and y."""
    x, y = middle_of(page)
    near, far = place_at(page, x, y), place_at(page, x + 100, y + 100)
    return 100 / (far[0] - near[0]), 100 / (far[1] - near[1])


def pixel_of(page, x, y):
    """Return the pixel of the window at which the readout gives these coordinates."""
    across, down = pixels_per_unit(page)
    middle = middle_of(page)
    centre = place_at(page, *middle)
    return middle[0] + (x - centre[0]) * across, middle[1] + (y - centre[1]) * down


def picture(page):
    settle(page)
    return page.evaluate("document.getElementById('map').toDataURL()")


def title_of_card(page):
    return page.inner_text("#card-head h2").strip()
