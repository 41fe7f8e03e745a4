"""``batch``, on a cluster of threads in this process."""

import importlib.util
from pathlib import Path

import numpy as np

import gpusynth as gs


def batch(trial):
    from distributed import Client

    pictures = {f"{stem}.npy": trial.picture() for stem in ("a", "b c", "é")}
    for name, pixels in pictures.items():
        np.save(name, pixels)
    Path("bad.npy").write_bytes(b"no picture")
    (rows, cols), options, failures = trial.extent(), trial.common("blend", "wrap"), []
    job = {"command": "texture", "each": "*.npy", "size": f"{cols}x{rows}", "output": "out/{name}"}
    jobs = {"version": 1, "jobs": [job | options]}
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with Client(processes=False, n_workers=1, set_as_default=False, **quiet) as client:
        given = {"scheduler": client, "device": trial.device.name, "on_failure": failures.append}
        reports = [trial.call(gs.batch, jobs, force=force, **given) for force in (0, 0, 1)]
    assert [(len(r.done), len(r.skipped)) for r in reports] == [(3, 0), (0, 3), (3, 0)]
    assert [failure.output for failure in failures] == ["out/bad.npy"] * 3
    made = tuple(np.load(Path("out", name)) for name in pictures)
    for pixels, image in zip(pictures.values(), made, strict=True):
        single = trial.call(gs.texture, pixels, shape=(rows, cols), **options)
        np.testing.assert_array_equal(image, single.image, strict=True)
    return made


batch.seeds = 1
CASES = {"batch": batch} if importlib.util.find_spec("distributed") else {}
