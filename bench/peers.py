"""Runs other programs on the same pictures and cores: each once, timed and scored."""

from __future__ import annotations

import importlib
import importlib.util
import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from bench.harness import Bench, Timing
from bench.pictures import Guides, digest, keep, score, score_hole, store

SIDE = 512  # of the textures that are compared
_PATCH_RADIUS = 3  # as in PyPatchMatch's examples; its default of 15 is far slower

Made = tuple[float, np.ndarray]  # seconds, and the picture


class PeerRun(NamedTuple):
    """What a peer achieved."""

    seconds: float
    scores: dict[str, float]

    @property
    def timing(self) -> Timing:
        return Timing([self.seconds])


def _once(
    bench: Bench,
    peer: str,
    inputs: Sequence[np.ndarray],
    make: Callable[[], Made],
    judge: Callable[[np.ndarray], dict[str, float]],
) -> PeerRun:
    key = f"{peer}-{digest(*inputs)}-{bench.threads}"
    path = bench.output / "peers" / f"{key}.json"
    if key not in bench.peer_runs:
        if bench.reuse_peers and path.exists():
            bench.peer_runs[key] = PeerRun(**json.loads(path.read_bytes()))
        else:
            seconds, picture = make()
            keep(bench, key, picture)
            bench.peer_runs[key] = PeerRun(seconds, judge(picture))
            store(path, bench.peer_runs[key]._asdict())
    return bench.peer_runs[key]


def _program(bench: Bench, words: Sequence[str | np.ndarray]) -> Made:
    """Run a command that writes ``out.png``. Its arrays are handed over as files."""
    with tempfile.TemporaryDirectory() as folder:
        command = [w if isinstance(w, str) else f"in{n}.png" for n, w in enumerate(words)]
        for name, word in zip(command, words, strict=True):
            if not isinstance(word, str):
                Image.fromarray(word).save(Path(folder, name), compress_level=1)
        environment = {**os.environ, "OMP_NUM_THREADS": str(bench.threads)}
        started = time.perf_counter()
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
        seconds = time.perf_counter() - started
        if done.returncode or not Path(folder, "out.png").exists():
            said = (done.stdout + done.stderr).decode(errors="replace").strip()[-200:]
            raise RuntimeError(f"{Path(command[0]).name} ended with {done.returncode}: {said}")
        with Image.open(Path(folder, "out.png")) as image:
            return seconds, np.array(image.convert("RGB"))


def _ebsynth(
    bench: Bench, exemplar: np.ndarray, guides: Guides, weight: float | None, judged: Guides
) -> PeerRun:
    words: list[str | np.ndarray] = [str(bench.ebsynth), "-style", exemplar]
    for source, target in guides:
        words += ["-guide", source, target, *(["-weight", str(weight)] if weight else [])]
    inputs = [exemplar, np.array(weight or 0), *(each for pair in guides for each in pair)]
    make = partial(_program, bench, [*words, "-output", "out.png"])
    return _once(bench, "ebsynth", inputs, make, partial(score, bench, exemplar, guides=judged))


def ebsynth_texture(bench: Bench, exemplar: np.ndarray) -> PeerRun:
    """At its defaults. It takes the size from a guide, so it gets a blank one."""
    blank = np.zeros(exemplar.shape[:2], np.uint8), np.zeros((bench.side(SIDE),) * 2, np.uint8)
    return _ebsynth(bench, exemplar, [blank], None, ())


def ebsynth_guided(
    bench: Bench, exemplar: np.ndarray, guides: Guides, weight: float | None
) -> PeerRun:
    return _ebsynth(bench, exemplar, guides, weight, guides)


def _gmic(bench: Bench, *words: str | np.ndarray) -> Made:
    # Values past 255 would make it write 16 bits.
    return _program(bench, ["gmic", *words, "keep[0]", "cut", "0,255", "round", "-o", "out.png"])


def gmic_picture(bench: Bench, exemplar: np.ndarray, shape: Sequence[int]) -> Made:
    """G'MIC's ``syntexturize_matchpatch`` at its defaults."""
    return _gmic(bench, exemplar, "syntexturize_matchpatch", f"{shape[1]},{shape[0]}")


def gmic_texture(bench: Bench, exemplar: np.ndarray) -> PeerRun:
    side = bench.side(SIDE)
    make = partial(gmic_picture, bench, exemplar, (side, side))
    return _once(bench, "gmic", [exemplar, np.array(side)], make, partial(score, bench, exemplar))


def _gmic_inpaint(bench: Bench, image: np.ndarray, mask: np.ndarray) -> Made:
    return _gmic(bench, image, mask, "inpaint_matchpatch[0]", "[1]")


def _timed(call: Callable[[], object]) -> Made:
    started = time.perf_counter()
    made = call()
    return time.perf_counter() - started, np.asarray(made)


def _resynthesizer(bench: Bench, image: np.ndarray, mask: np.ndarray) -> Made:
    fill = importlib.import_module("resynthesizer").resynthesize
    return _timed(partial(fill, Image.fromarray(image), Image.fromarray(mask)))


def _pypatchmatch(bench: Bench, image: np.ndarray, mask: np.ndarray) -> Made:
    fill = importlib.import_module("patchmatch").inpaint
    return _timed(partial(fill, image, mask, patch_size=_PATCH_RADIUS))


INPAINTERS = {"gmic": _gmic_inpaint, "resynthesizer": _resynthesizer, "pypatchmatch": _pypatchmatch}


def peer_inpaint(bench: Bench, peer: str, image: np.ndarray, hole: np.ndarray) -> PeerRun:
    make = partial(INPAINTERS[peer], bench, image, hole * np.uint8(255))
    return _once(bench, peer, [image, hole], make, partial(score_hole, bench, image, hole))


def installed(bench: Bench, peer: str) -> bool:
    """Whether a peer can run; if not, the report says so."""
    module = {"pypatchmatch": "patchmatch", "opencv": "cv2"}.get(peer, peer)
    found = shutil.which(peer) if peer == "gmic" else importlib.util.find_spec(module)
    if not found:
        bench.skip(peer, "not installed")
    return bool(found)
