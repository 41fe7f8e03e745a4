"""Nothing is lost and nothing is half written."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from gpusynth.errors import Error, InputError
from gpusynth.files.encoding import FORMATS
from gpusynth.files.output import atomic_output, check_output, write_together

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links, modes or signals")


@pytest.fixture(params=["nameless", "named"])
def old(request, tmp_path, monkeypatch):
    """An existing output, on file systems with and without nameless files."""
    if request.param == "named":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    (tmp_path / "old.png").write_bytes(b"old")
    return tmp_path / "old.png"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def write(path, data=b"new"):
    with atomic_output(path) as file:
        file.write(data)


def test_the_old_file_stays_until_the_new_one_is_whole(old):
    with atomic_output(old) as file:
        file.write(b"new")
        file.flush()
        assert old.read_bytes() == b"old"
    assert contents(old.parent) == {"old.png": b"new"}


def test_ctrl_c_keeps_the_old_file(old):
    with pytest.raises(KeyboardInterrupt), atomic_output(old) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert contents(old.parent) == {"old.png": b"old"}


def test_a_full_disk_is_named(old, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(Error, match=r"old\.png: the disk is full"):
        write(old)
    assert contents(old.parent) == {"old.png": b"old"}


@posix
def test_every_format_notices_running_out_of_room(tmp_path):
    paths = [tmp_path / f"old{suffix}" for suffix in FORMATS]
    for path in paths:
        path.write_bytes(b"old")
    script = """if True:
        import resource, sys, warnings, numpy
        from gpusynth.errors import Error
        from gpusynth.files.images import write_picture
        warnings.simplefilter("ignore")
        resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))
        for path in sys.argv[1:]:
            try:
                shape = 90, 90, 1 if path[-4:-2] == ".r" else 3
                write_picture(path, numpy.random.default_rng(0).random(shape))
            except Error as error:
                print(error)
    """
    run = subprocess.run([sys.executable, "-Bc", script, *paths], capture_output=True, text=True)
    assert run.stdout.count("cannot write") == len(paths), run.stderr
    assert contents(tmp_path) == {path.name: b"old" for path in paths}


@posix
def test_a_kill_keeps_the_old_file(tmp_path):
    (tmp_path / "old.png").write_bytes(b"old")
    script = """if True:
        import os, signal, sys
        from gpusynth.files.output import atomic_output
        with atomic_output(sys.argv[1]) as file:
            file.write(b"half")
            file.flush()
            os.kill(os.getpid(), signal.SIGKILL)
    """
    run = subprocess.run([sys.executable, "-c", script, tmp_path / "old.png"])
    assert run.returncode == -signal.SIGKILL
    left = contents(tmp_path)
    try:
        os.close(os.open(tmp_path, os.O_TMPFILE | os.O_RDWR))
    except (AttributeError, OSError):
        left = {name: data for name, data in left.items() if not name.endswith(".part")}
    assert left == {"old.png": b"old"}


def test_a_set_is_written_whole_or_not_at_all(old):
    with pytest.raises(InputError, match="does not exist"), write_together():
        write(old)
        write(old.with_name("normal.png"))
        write(old.parent / "missing" / "height.png")
    assert contents(old.parent) == {"old.png": b"old"}
    with write_together():
        for index in range(100):
            write(old.with_name(f"{index}.png"))
        assert list(old.parent.glob("*.png")) == [old]
    assert len(contents(old.parent)) == 101


def test_a_set_cannot_name_a_file_twice(old):
    with pytest.raises(InputError, match="same name"), write_together():
        write(old)
        write(old)
    assert contents(old.parent) == {"old.png": b"old"}


def test_threads_writing_one_file_never_mix(old):
    versions = [bytes([index]) * 50_000 for index in range(8)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda data: write(old, data), versions))
    assert list(contents(old.parent)) == ["old.png"]
    assert old.read_bytes() in versions


@posix
def test_links_and_permissions_are_kept(old):
    old.chmod(0o640)
    link = old.with_name("link.png")
    link.symlink_to(old)
    write(link)
    assert link.is_symlink()
    assert (old.read_bytes(), old.stat().st_mode & 0o777) == (b"new", 0o640)


@posix
def test_an_input_is_protected_under_any_name(old, monkeypatch):
    monkeypatch.chdir(old.parent)
    os.symlink(old, "soft.png")
    os.link(old, "hard.png")
    os.symlink(old.parent, "here")
    for alias in ("old.png", "soft.png", "hard.png", "here/old.png"):
        with pytest.raises(InputError, match="would replace the input"):
            check_output(alias, [None, "sample:moss", old])
    assert check_output("new.png", [old]).name == "new.png"


@pytest.mark.parametrize(
    ("name", "directory", "cause"),
    [
        ("missing/a.png", False, "does not exist"),
        (".", False, "is a folder"),
        ("new/", False, "names a folder"),
        ("file/a.png", False, "cannot write"),
        ("x" * 300 + ".png", False, "cannot write"),
        ("", False, "not a file name"),
        ("file", True, "must be a folder"),
    ],
)
def test_bad_outputs_are_refused_beforehand(tmp_path, monkeypatch, name, directory, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=cause):
        check_output(name, directory=directory)


def test_unwritable_places_are_refused(old, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # modes do not bind the superuser
    with pytest.raises(InputError, match="read-only"):
        check_output(old)
    with pytest.raises(InputError, match="not writable"):
        check_output(old.with_name("new.png"))


def test_checking_a_new_folder_creates_nothing(tmp_path):
    assert check_output(tmp_path / "a/b", directory=True) == tmp_path / "a/b"
    assert not contents(tmp_path)
