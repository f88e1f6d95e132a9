"""What the server has to tell the page. The page keeps a request waiting, and so hears of a change at once."""

import threading
import time
from typing import Any, Literal

Level = Literal["note", "error"]


class Bulletin:
    """A JSON object whose keys any thread may set. Each change raises its `version`."""

    def __init__(self) -> None:
        self._news: dict[str, Any] = {"version": 0, "message": None, "working": None, "job": None, "editor": None}
        self._changed = threading.Condition()
        self._last_read = time.monotonic()

    def post(self, **news: Any) -> None:
        """Set these keys, and wake the requests that wait."""
        with self._changed:
            if any(key not in self._news or self._news[key] != value for key, value in news.items()):
                self._news = self._news | news | {"version": self._news["version"] + 1}
                self._changed.notify_all()

    def say(self, lines: list[str], level: Level = "note") -> None:
        """Show a message in place of the last one."""
        self.post(message={"lines": lines, "level": level, "id": self._news["version"]})

    def read(self, after: int = -1, timeout: float = 0.0) -> dict[str, Any]:
        """Return the news once its version is another than `after`, or when the seconds of `timeout` have passed."""
        with self._changed:
            self._last_read = time.monotonic()
            self._changed.wait_for(lambda: self._news["version"] != after, timeout)
            return self._news

    @property
    def unread_seconds(self) -> float:
        """For how long no page has asked for the news."""
        return time.monotonic() - self._last_read
