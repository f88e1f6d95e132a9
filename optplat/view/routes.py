"""The requests that the live page makes. The server reads no file by a name in an address."""

from collections.abc import Callable
from importlib.resources import files
from typing import Annotated, Any

from flask import Blueprint, Flask, g, render_template, request
from pydantic import BaseModel, Field, TypeAdapter, ValidationError
from werkzeug.exceptions import HTTPException

from optplat.errors import OptplatError
from optplat.report.page import shell_html
from optplat.view.access import Access
from optplat.view.dragging import Place, Selection, Target
from optplat.view.jobs import FixJob, PlaceJob
from optplat.view.saving import WouldReplace
from optplat.view.session import Session, explain
from optplat.view.setup_edits import SetupEdit
from optplat.view.setup_form import profile_groups

_WAIT_SECONDS = 5.0  # for news, before the page has to ask again
_LARGEST_REQUEST_BYTES = 64_000


class _Drag(BaseModel):
    target: Target
    pose: Place


class _Plan(BaseModel):
    index: int


class _Save(BaseModel):
    name: str = Field(default="", max_length=1000, pattern=r"^[^\x00]*$")
    overwrite: bool = False


_SETUP_EDIT: TypeAdapter[SetupEdit] = TypeAdapter(SetupEdit)
_JOB: TypeAdapter[FixJob | PlaceJob] = TypeAdapter(Annotated[FixJob | PlaceJob, Field(discriminator="kind")])
Command = Callable[[Any], object]  # it gets the request's JSON, and returns that of the answer


def _commands(session: Session) -> dict[str, Command]:
    """Return what the page may post, by the last word of the address."""

    def preview(body: Any) -> object:
        drag = _Drag.model_validate(body)
        return session.previews.at(session.shown.analysis, drag.target, drag.pose.pose)

    def life_map(body: Any) -> object:
        target = Selection.model_validate(body).target
        return session.previews.life_map(session.shown.analysis, target) if target else None

    def move(body: Any) -> None:
        drag = _Drag.model_validate(body)
        session.move(drag.target, drag.pose)

    def save(body: Any) -> None:
        asked = _Save.model_validate(body)
        session.save(asked.name, asked.overwrite)

    return {
        "preview": preview,
        "life-map": life_map,
        "move": move,
        "add-screw": lambda body: session.add_screw(Place.model_validate(body)),
        "setup": lambda body: session.edit_setup(_SETUP_EDIT.validate_python(body)),
        "undo": lambda _: session.undo(),
        "redo": lambda _: session.redo(),
        "start": lambda body: session.start(_JOB.validate_python(body)),
        "cancel": lambda _: session.cancel(),
        "show-plan": lambda body: session.show_plan(_Plan.model_validate(body).index),
        "take-plan": lambda body: session.take_plan(_Plan.model_validate(body).index),
        "save": save,
        "save-setup": lambda body: session.save_setup(_Save.model_validate(body).overwrite),
        "reload": lambda _: session.reload(),
    }


def _page_html(session: Session) -> str:
    own = files("optplat.view")
    sources = [each for each in (own / "scripts").iterdir() if each.name.endswith(".js")]
    scripts = {f"live/{each.name}": each.read_text("utf-8") for each in sources}
    return shell_html(
        session.workspace.source.path.name,
        entry="live/live.js",
        scripts=scripts,
        styles=(own / "styles" / "live.css").read_text("utf-8"),
        body=render_template("controls.html", profile_groups=profile_groups()),
        nonce=g.nonce,
    )


def _refusal(error: Exception) -> HTTPException | tuple[dict[str, Any], int]:
    """Answer with the lines that the page shows."""
    if isinstance(error, HTTPException):
        return error
    if isinstance(error, ValidationError):
        return {"lines": [f"{each['loc'][-1] if each['loc'] else ''}: {each['msg']}" for each in error.errors()]}, 400
    status = 409 if isinstance(error, OptplatError) else 500
    return {"lines": explain(error), "wouldReplace": isinstance(error, WouldReplace)}, status


def make_app(session: Session, access: Access, more_commands: dict[str, Command] | None = None) -> Flask:
    """Return the web application of one session. `more_commands` are those of an editor."""
    app = Flask("optplat.view", static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = _LARGEST_REQUEST_BYTES
    access.guard(app)
    app.register_error_handler(Exception, _refusal)
    commands = _commands(session) | (more_commands or {})
    routes = Blueprint("page", __name__, url_prefix=f"/{access.secret}")

    @routes.get("/")
    def page() -> str:
        return _page_html(session)

    @routes.get("/news")
    def news() -> dict[str, Any]:
        return session.bulletin.read(request.args.get("after", -1, type=int), _WAIT_SECONDS)

    @routes.get("/board")
    def board() -> dict[str, Any]:
        return session.page

    @routes.get("/artwork")
    def artwork() -> dict[str, Any]:
        session.get_ready_to_move()  # the page asks for this when its user pauses
        return {"artwork": session.shown.artwork}

    @routes.get("/review")
    def review() -> dict[str, Any]:
        return {"html": session.shown.review}

    @routes.post(f"/<any({', '.join(map(repr, commands))}):name>")
    def command(name: str) -> dict[str, Any]:
        return {"result": commands[name](request.get_json())}

    app.register_blueprint(routes)
    return app
