"""optplat inside KiCad's PCB editor. `link.py` talks to a running editor, and `plugin/` puts the button there."""
