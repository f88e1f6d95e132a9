"""A bare page on which one of the page's scripts can be tried."""

import base64
import json
from pathlib import Path

import optplat.report.page

SCRIPTS = Path(optplat.report.page.__file__).parent / "scripts"


def open_script(page, name):
    """Load an empty page, and give it the exports of one script as globals."""
    imports = {
        f"page/{path.name}": f"data:text/javascript;base64,{base64.b64encode(path.read_bytes()).decode()}"
        for path in SCRIPTS.glob("*.js")
    }
    page.set_content(f'<!doctype html><script type="importmap">{json.dumps({"imports": imports})}</script><body>')
    page.evaluate("async (name) => { Object.assign(window, await import(name)); }", f"page/{name}")
