"""Ctrl-C does not wait for a codec, and is not mistaken for a damaged file."""

import contextlib
import io
import signal
import threading

import numpy as np
import pytest

from gpusynth.files import decoding
from gpusynth.files.images import read_picture, write_picture
from gpusynth.methods.mesh.reading import read_model

NOISE = np.random.default_rng(0).random((200, 50, 3), np.float32)


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_a_busy_decoder_is_left_behind(tmp_path, monkeypatch):
    released, ended = threading.Event(), threading.Event()

    def busy(*arguments):
        try:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            released.wait(60)
        finally:
            ended.set()

    write_picture(tmp_path / "a.tif", NOISE)
    monkeypatch.setattr(decoding, "_decode", busy)
    with pytest.raises(KeyboardInterrupt):
        read_picture(tmp_path / "a.tif", "exemplar")
    assert not ended.is_set()
    released.set()


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_the_mesh_library_does_not_swallow_it(tmp_path, monkeypatch):
    trimesh, released = pytest.importorskip("trimesh"), threading.Event()

    def careless(*arguments, load=trimesh.load, **options):
        with contextlib.suppress(BaseException):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            released.wait(60)
        return load(*arguments, **options)

    (tmp_path / "a.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    monkeypatch.setattr(trimesh, "load", careless)
    others = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        read_model(tmp_path / "a.obj")
    released.set()
    for reader in set(threading.enumerate()) - others:
        reader.join()  # it restores the warning filters as it ends


def test_the_exr_library_does_not_swallow_it(tmp_path, capfd):
    class Interrupted(io.BytesIO):
        def read(self, size=-1):
            if 20_000 < self.tell() < 60_000:
                raise KeyboardInterrupt
            return super().read(size)

    write_picture(tmp_path / "a.exr", NOISE)
    with pytest.raises(KeyboardInterrupt):
        decoding.decode(Interrupted((tmp_path / "a.exr").read_bytes()), "exemplar")
    assert capfd.readouterr() == ("", "")
