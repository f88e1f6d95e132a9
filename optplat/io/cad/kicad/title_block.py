"""Reads the title block of a KiCad board."""

import re

from optplat.io.cad.kicad.sexpr import Node

_LONGEST_REVISION = 200
_TITLE_VARIABLES = {"TITLE": "title", "ISSUE_DATE": "date", "COMPANY": "company"}


def revision_of(root: Node) -> str:
    """Return the board's revision, or an empty text. Its text variables are filled in from the board's own copy."""
    variables = {node.word(): node.word(2)[:_LONGEST_REVISION] for node in root.children("property")}
    written = root.child("title_block").child("rev").word()[:_LONGEST_REVISION]
    return re.sub(r"\$\{([^${}]*)\}", lambda name: variables.get(name[1], name[0]), written).strip()


def text_variables(root: Node) -> dict[str, str]:
    """Return what the board's texts may name as ${NAME}: its own variables, and the entries of its title block."""
    block = root.child("title_block")
    variables = {name: block.child(head).word() for name, head in _TITLE_VARIABLES.items()}
    variables |= {f"COMMENT{comment.word()}": comment.word(2) for comment in block.children("comment")}
    variables |= {node.word(): node.word(2) for node in root.children("property")}
    return variables | {"REVISION": revision_of(root)}
