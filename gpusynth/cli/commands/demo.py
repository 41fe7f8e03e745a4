"""``gpusynth demo``."""

from __future__ import annotations

import argparse
import html
import sys
import time
from pathlib import Path

from gpusynth.cli import commands, options
from gpusynth.errors import MissingExtra

_SHOWN = (".png", ".gif", ".webp", ".svg", ".jpg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_output(parser, "the folder to fill (default: gpusynth-demo)", "gpusynth-demo")
    options.add_common(parser, "seed")


def run(args: argparse.Namespace) -> None:
    from gpusynth.device import get_device
    from gpusynth.inputs.arguments import check_seed

    folder = options.checked_output(args, args.output, directory=True)
    common = {"device": args.device, "threads": args.threads, "seed": check_seed(args.seed)}
    get_device(args.device, args.threads)  # so that a bad device leaves no folder behind
    folder.mkdir(parents=True, exist_ok=True)
    for name in commands.SUMMARIES:
        if demo := getattr(commands.load(name), "demo", None):
            started = time.perf_counter()
            try:
                demo(folder, **common)
            except MissingExtra as error:
                print(f"gpusynth: {name} is left out: {error}", file=sys.stderr)
                continue
            if not args.quiet:
                print(f"{name:10}{time.perf_counter() - started:5.1f} s", flush=True)
    page = _write_gallery(folder)
    if not args.quiet:
        print(f"The pictures are in {folder}; open {page} to see them all.")


def _write_gallery(folder: Path) -> Path:
    from gpusynth.files.output import atomic_output

    names = sorted(
        p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.suffix in _SHOWN
    )
    figures = "".join(
        f'<figure><a href="{name}"><img src="{name}"></a><figcaption>{name}</figcaption></figure>\n'
        for name in map(html.escape, names)
    )
    style = "body{display:flex;flex-wrap:wrap;font:14px sans-serif}img{height:320px}"
    page = folder / "index.html"
    with atomic_output(page) as file:
        head = f'<!doctype html><meta charset="utf-8"><title>gpusynth</title><style>{style}</style>'
        file.write(f"{head}\n{figures}".encode())
    return page
