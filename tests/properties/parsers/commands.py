"""Text files, job files, receipts and command lines."""

import json
from pathlib import Path

import numpy as np

from gpusynth.cli.main import parse
from gpusynth.files.text import read_text
from gpusynth.jobs.claims import Claims
from gpusynth.jobs.job_file import read_jobs
from gpusynth.jobs.receipts import Fingerprints, finished_files
from tests.properties.spoiling import json_file, spoiled_bytes, spoiled_words, text_file

_DATA = Path(__file__).parents[2] / "jobs" / "data"
_LINES = (
    "texture a.png | --crop | 1 | , | 2 | , | 30 | , | 40 | --resample | 0.5",
    "texture a.png --size | 30 | x | 20 | --guide-weight | 1.5",
    "layers a.png --order | 2 | , | 0 | , | 1",
    "facade a.png --column | 3 | : | 9",
    "city build --storeys | 3 | , | 4",
    "city render --camera | 0,0,9 | , | 5,5,0",
    "flow a.png --field vortex --scale | 1 | , | 2",
)


def _inputs():
    Path("photos").mkdir()
    for name in ("photos/a.png", "photos/b.png", "mask.png"):
        Path(name).write_text(name)


def text(trial):
    path = Path(text_file(trial, "any.txt", "a = 'é'\nb = 2\n"))
    path.write_bytes(spoiled_bytes(trial, path.read_bytes()))
    read = trial.parse(read_text, path, "input")
    assert not {"\r", "\0"} & set(read) and (trial.spoiled or read == "a = 'é'\nb = 2\n")
    return np.array(len(read))


def job_file(trial):
    _inputs()
    kind = trial.choice("json", "toml")
    sound = (_DATA / f"version1.{kind}").read_bytes()
    if kind == "json" and trial.chance(0.8):
        json_file(trial, "jobs", json.loads(sound))
    else:
        Path("jobs").write_bytes(spoiled_bytes(trial, sound))
    folder, jobs = trial.parse(read_jobs, "jobs")
    trial.parse(Claims, folder, jobs)
    assert all(parse(job.argv).output == job.name and Fingerprints(folder).of(job) for job in jobs)
    return np.array(len(jobs))


def receipt(trial):
    _inputs()
    Path("hidden").mkdir()
    path = json_file(trial, "hidden/r.json", json.loads((_DATA / "receipt1.json").read_bytes()))
    files = finished_files(Path(path).resolve(), "5eed")
    assert all(file.is_file() for file in files) and (trial.spoiled or len(files) == 2)
    return np.array(len(files))


def command_line(trial):
    start, *values = trial.choice(*_LINES).split(" | ")
    words = spoiled_words(trial, values, "x²,")
    line = "".join(f" {v} " if v.startswith("--") else v for v in words)
    line = line.replace("-h", "h")  # help is no failure, but ends the process
    arguments = trial.parse(parse, [*start.split(), *line.split(), "-o", "out.png"])
    assert arguments.output == "out.png"
    return np.array(len(vars(arguments)))


job_file.seeds = 150
CASES = {"text": text, "job_file": job_file, "receipt": receipt, "command_line": command_line}
