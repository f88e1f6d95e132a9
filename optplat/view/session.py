"""One open board: carries out what the page asks for, one thing at a time, and posts the result on the bulletin."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from optplat.errors import OptplatError
from optplat.view.bulletin import Bulletin
from optplat.view.display import Display, display_of
from optplat.view.dragging import Place, Previews, Target, reasons_to_stay
from optplat.view.jobs import FixJob, Outcome, PlaceJob
from optplat.view.moves import Moved, Mover
from optplat.view.saving import WouldReplace, other_suffixes, suggested_name
from optplat.view.setup_edits import SetupEdit
from optplat.view.setup_form import describe_setup
from optplat.view.wording import in_page_words
from optplat.view.workspace import Workspace

_LOG = logging.getLogger(__name__)


def explain(error: Exception) -> list[str]:
    """Return the lines to show for an error. One that optplat did not raise on purpose is logged too."""
    if isinstance(error, OptplatError):
        return str(error).splitlines()
    _LOG.error("the live page met a fault", exc_info=error)
    return [f"This is a fault in optplat, and your edits are still here: {type(error).__name__}: {error}"]


class Session:
    """The state behind the live page. Any thread may call its methods."""

    def __init__(self, workspace: Workspace, overwrite: bool = False) -> None:
        self.workspace = workspace
        self.bulletin = Bulletin()
        self.previews = Previews()
        self.page: dict[str, Any] = {"number": 0}  # all that belongs to the board that is shown
        self._overwrite = overwrite
        self._lock = threading.RLock()
        self._mover: Mover | None = None
        self._stop: threading.Event | None = None  # of the job that runs
        self._outcome: Outcome | None = None  # whose plans are on offer
        self._conflict = ""  # why the page no longer shows the files as they are
        self._is_unreadable = False
        self._current = display_of(workspace.step.board, None)
        self._show(self._current)
        self._post_state()

    def _show(self, display: Display) -> None:
        step = self.workspace.step
        self.shown = display
        self.page = {
            "number": self.page["number"] + 1,
            "data": display.data,
            "whyNoVerdict": display.why_no_verdict,
            "setup": describe_setup(step),
            "staying": reasons_to_stay(step.board),
        }

    def _post_state(self) -> None:
        workspace = self.workspace
        history = workspace.history
        plans = self._outcome.plans if self._outcome else []
        self.bulletin.post(
            page=self.page["number"],
            working=None,
            undo=history.current.label if history.earlier else None,
            redo=history.undone[-1].label if history.undone else None,
            edits=[edit.label for edit in workspace.step.edits],
            hasUnsavedBoard=workspace.has_unsaved_board,
            hasUnsavedSetup=workspace.has_unsaved_setup,
            setupFile={"name": str(workspace.store.path), "isBoardsOwn": workspace.store.is_boards_own},
            saveAs={
                "name": suggested_name(workspace.source, workspace.step.board),
                "folder": str(workspace.source.path.resolve().parent),
                "hint": other_suffixes(workspace.source, workspace.step.board),
            },
            plans=[plan.describe() | {"isShown": plan.after is self.shown.analysis} for plan in plans],
            planNotes=list(map(in_page_words, self._outcome.notes)) if self._outcome else [],
            conflict=self._conflict,
        )

    @contextmanager
    def working(self, text: str | None) -> Iterator[None]:
        """Wait for the turn, and tell the page that its verdict is out of date until the block ends."""
        with self._lock:
            self.bulletin.post(working=text)
            try:
                yield
            finally:
                self._post_state()

    def _solve(self) -> None:
        self._current = display_of(self.workspace.step.board, self._current)
        self._show(self._current)

    def check_free(self) -> None:
        """Refuse an edit while something else waits for the user."""
        if self._stop:
            raise OptplatError("Wait for the search to end, or cancel it.")
        if self._outcome:
            raise OptplatError("First take one of the plans, or discard them.")
        if self._conflict:
            raise OptplatError(f"{self._conflict} Save or reload first.")

    @contextmanager
    def _editing(self, text: str) -> Iterator[None]:
        """Let the block change the workspace, and then solve the board. One that cannot be solved is taken back."""
        with self.working(text):
            self.check_free()
            self.bulletin.post(message=None)
            before = self.workspace.history.copy()
            try:
                yield
                self._solve()
            except Exception:
                self.workspace.history = before
                raise
            if self.workspace.store.may_write and self.workspace.step.setup != before.current.setup:
                self.workspace.store.write(self.workspace.step.setup)

    def edit_setup(self, edit: SetupEdit) -> None:
        """Change the loads, the mounting, the cooling or a part's value."""
        with self._editing("Solving the board with the new setup…"):
            self.workspace.edit_setup(edit)

    def _take(self, moved: Moved, label: str) -> None:
        if moved.board is not self.workspace.step.board:
            self.workspace.edit_board(moved.board, label)
        if moved.notes:
            self.bulletin.say(moved.notes)

    def get_ready_to_move(self) -> Mover:
        """Read the board's copper, if that is still to do, so that the first drop need not wait for it."""
        with self._lock:
            self._mover = self._mover or Mover(self.workspace.step.base)
            return self._mover

    def move(self, target: Target, place: Place) -> None:
        """Put a part or a screw down at another place."""
        with self._editing(f"Solving the board with {target.name} moved…"):
            board = self.workspace.step.board
            moved = target.move(self.get_ready_to_move(), board, place.pose)
            self._take(moved, f"move {target.name} to {place.text(board)}, {place.pose.rotation_deg:g}°")

    def add_screw(self, place: Place) -> None:
        """Drill for one more screw, like the board's own."""
        with self._editing("Solving the board with the new screw…"):
            board = self.workspace.step.board
            self._take(self.get_ready_to_move().add_screw(board, place.pose), f"add a screw at {place.text(board)}")

    def undo(self) -> None:
        """Take back the last edit."""
        with self._editing("Solving the board as it was…"):
            self.workspace.history.undo()

    def redo(self) -> None:
        """Make again the edit that was taken back last."""
        with self._editing("Solving the board…"):
            self.workspace.history.redo()

    def start(self, job: FixJob | PlaceJob) -> None:
        """Start a search in the background. Its progress and its plans go onto the bulletin."""
        with self.working(None):
            self.check_free()
            job.check(self._current)
            self._stop = threading.Event()
            self.bulletin.post(message=None, job={"kind": job.kind, "stage": "starting", "share": 0})
            threading.Thread(target=self._run, args=(job, self._stop), daemon=True).start()

    def _run(self, job: FixJob | PlaceJob, stop: threading.Event) -> None:
        def report(stage: str, share: float) -> None:
            if not stop.is_set():
                self.bulletin.post(job={"kind": job.kind, "stage": stage, "share": round(share, 2)})

        outcome = None
        try:
            outcome = job.run(self.workspace.step.board, self._current.analysis, report, stop)
            display = outcome.plans[0].display if outcome.plans and not stop.is_set() else None
        except Exception as error:
            outcome = None
            failure = explain(error)
        with self.working(None):
            if stop.is_set():
                return
            self.cancel()
            if outcome is None:
                self.bulletin.say(failure, "error")
            elif display is None:
                self.bulletin.say(list(map(in_page_words, outcome.notes)))
            else:
                self._outcome = outcome
                self._show(display)

    def cancel(self) -> None:
        """Stop the search, or discard its plans. The board stays as it was."""
        with self.working(None):
            if self._stop:
                self._stop.set()
            self._stop = None
            self._outcome = None
            self.bulletin.post(job=None)
            if self.shown is not self._current:
                self._show(self._current)

    def _plans(self, index: int) -> Outcome:
        if self._outcome is None or not 0 <= index < len(self._outcome.plans):
            raise OptplatError("That plan is no longer on offer.")
        return self._outcome

    def show_plan(self, index: int) -> None:
        """Show the board before and after one of the plans."""
        with self.working("Drawing the plan…"):
            self._show(self._plans(index).plans[index].display)

    def take_plan(self, index: int) -> None:
        """Go on with the board of one of the plans."""
        with self.working("Taking the plan…"):
            plan = self._plans(index).plans[index]
            self._outcome = None
            self.workspace.edit_board(plan.after.board, plan.label)
            self._current = Display([plan.after])
            self._show(self._current)
            self.bulletin.say(plan.lines)

    def save(self, name: str, overwrite: bool) -> None:
        """Write the board under a name that starts in its own folder. `overwrite` is the user's yes to a question."""
        with self.working(None):
            source = self.workspace.source
            path = source.path.resolve().parent / Path(name.strip()).expanduser()
            is_own_file = path.resolve() == source.path.resolve()
            has_changed = source.has_changed()
            if is_own_file and has_changed and not overwrite:
                raise WouldReplace([path], "It has changed since this page read it, and those changes would be lost.")
            warnings = self.workspace.save(path, overwrite or self._overwrite)
            self.follow_files()
            if has_changed and not (is_own_file or self._conflict):
                warnings.append(f"{source.title} has changed, and the page now shows that version.")
            self.bulletin.say([f"Wrote {path}.", *warnings])

    def save_setup(self, overwrite: bool) -> None:
        """Write a setup file that the user named, and from then on do so after every change."""
        with self.working(None):
            store = self.workspace.store
            if not (overwrite or store.may_write):
                raise WouldReplace([store.path])
            store.may_write = True
            store.write(self.workspace.step.setup)

    def reload(self) -> None:
        """Read the board and its setup anew, and drop whatever is not saved."""
        with self.working(f"Reading {self.workspace.source.title} again…"):
            self.cancel()
            self.read_again(has_new_board=True, keeps_setup=False)

    def read_again(self, has_new_board: bool, keeps_setup: bool) -> None:
        """Read the board or only its setup anew, within `working`. If that fails, the page says so."""
        workspace = self.workspace
        before = workspace.history.copy()
        try:
            if has_new_board:
                self._mover = None
                workspace.reload(workspace.step.setup if keeps_setup else None)
            else:
                workspace.reread_setup(keeps_setup)
            self._current = display_of(workspace.step.board, None)
        except Exception as error:
            workspace.history = before
            workspace.store.accept_changes()
            self._conflict = "The files have changed and cannot be read, so the page shows them as they were."
            self._is_unreadable = True
            self.bulletin.say(explain(error), "error")
            return
        self._conflict = ""
        self._is_unreadable = False
        self.bulletin.post(message=None)
        self._show(self._current)

    def follow_files(self) -> None:
        """Read again what has changed. If that would lose an edit, a search or its plans, ask first."""
        with self._lock:
            workspace = self.workspace
            has_new_board = workspace.source.has_changed()
            overlays = workspace.store.changed()
            if not (has_new_board or overlays):
                if self._conflict and not self._is_unreadable:  # the change was taken back
                    self._conflict = ""
                    self._post_state()
                return
            what = workspace.source.title if has_new_board else overlays[0].name
            has_new_board |= self._is_unreadable
            has_new_setup = workspace.store.path in overlays
            loses_edits = (has_new_board and workspace.has_unsaved_board) or (
                has_new_setup and workspace.has_unsaved_setup
            )
            if loses_edits or self._stop or self._outcome:
                self._conflict = f"{what} has changed, and this page has work that is not saved."
                self._post_state()
                return
            with self.working(f"Reading {what} again…"):
                self.read_again(has_new_board, keeps_setup=not has_new_setup)
