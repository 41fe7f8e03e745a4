"""Runs the command beside Blender, and hands its files back on Blender's own thread."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import bpy

INSTALL = (
    "Install gpusynth outside Blender: in its folder, run 'pipx install .[mesh]'. "
    "Then give the path of the command under Preferences > Add-ons > gpusynth"
)
_POLL_SECONDS = 0.1

running: list[Job] = []
said: list[str] = []
"""What the last job had to say, for the panel."""


class Failure(Exception):
    """What to tell the user."""


def find_command() -> str:
    """The one in the preferences, or else on the PATH or where pipx puts it."""
    given = bpy.context.preferences.addons[__package__].preferences.command
    places = os.pathsep.join([os.environ.get("PATH", ""), str(Path.home() / ".local/bin")])
    found = (
        shutil.which(bpy.path.abspath(given)) if given else shutil.which("gpusynth", path=places)
    )
    if not found:
        raise Failure(f"{given or 'The gpusynth command'} was not found. {INSTALL}")
    return found


class Job:
    """A temporary folder, and then a run of the command in it."""

    def __init__(self, title: str) -> None:
        self.title, self._command = title, find_command()
        self._temporary = tempfile.TemporaryDirectory(prefix="gpusynth-")
        self.folder = Path(self._temporary.name)

    def start(self, arguments: Sequence[object], then: Callable[[], None]) -> None:
        """Return at once. ``then`` is called when the command has ended well."""
        # Blender's Python must not leak into the command's.
        environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONHOME", "PYTHONPATH")}
        with (self.folder / "said.txt").open("wb") as log:
            self._process = subprocess.Popen(
                [self._command, *map(str, arguments)],
                cwd=self.folder,
                env=environment | {"PYTHONIOENCODING": "utf-8"},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        self._then = then
        running.append(self)
        said.clear()
        if not bpy.app.timers.is_registered(poll):
            bpy.app.timers.register(poll, first_interval=_POLL_SECONDS, persistent=True)

    @property
    def ended(self) -> bool:
        return self._process.poll() is not None

    def finish(self) -> None:
        """Wait for the command, and use its result."""
        try:
            status = self._process.wait()
            lines = (self.folder / "said.txt").read_text("utf-8", "replace").splitlines()
            said[:] = [line.removeprefix("gpusynth: ") for line in lines]
            if status:
                raise Failure(" ".join(said) or f"gpusynth ended with status {status}")
            self._then()
        finally:
            self.cancel()

    def cancel(self) -> None:
        """End the command if it runs, and remove the folder."""
        if self in running:
            running.remove(self)
            self._process.kill()
            self._process.wait()
        self._temporary.cleanup()


def poll() -> float | None:
    """A timer: finishes the jobs that have ended."""
    for job in [each for each in running if each.ended]:
        try:
            job.finish()
            said.append(f"{job.title}: done")
            if not bpy.app.background:
                bpy.ops.ed.undo_push(message=job.title)
        except (Failure, OSError, RuntimeError) as error:
            said[:] = [f"{job.title} failed: {error}"]
        for window in bpy.context.window_manager.windows:
            for area in window.screen.areas:
                area.tag_redraw()
    return _POLL_SECONDS if running else None


def cancel_all() -> None:
    for job in running[:]:
        job.cancel()
    if bpy.app.timers.is_registered(poll):
        bpy.app.timers.unregister(poll)


def named(collection: bpy.types.bpy_prop_collection, name: str) -> bpy.types.ID:
    """Data by its name: an undo, while a job runs, leaves no reference to it valid."""
    if name not in collection:
        raise Failure(f"{name} was renamed or removed meanwhile")
    return collection[name]
