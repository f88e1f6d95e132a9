"""The live page: its server, the work behind it, and the link to KiCad's editor. Start with `session.py`."""
