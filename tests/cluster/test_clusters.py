"""Real schedulers and worker processes, all on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
import types
from contextlib import ExitStack, suppress
from importlib.machinery import ModuleSpec

import pytest

import gpusynth as gs
from gpusynth.cli.main import main
from gpusynth.cluster import connect, connection, local

distributed = pytest.importorskip("distributed")
dask = pytest.importorskip("dask")
psutil = pytest.importorskip("psutil")

PATIENCE = 180  # seconds, for a loaded machine


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return value


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def listening(process):
    return {c.laddr for c in process.net_connections() if c.status == psutil.CONN_LISTEN}


def write_jobs(folder, count, size):
    job = {"command": "texture", "inputs": "sample:bricks", "size": size}
    job |= {"seeds": f"1..{count}", "output": "out/{seed}.png"}
    (folder / "jobs.json").write_text(json.dumps({"version": 1, "jobs": [job]}))
    return folder / "jobs.json"


@pytest.fixture
def start(tmp_path, request):
    """Starts ``python -m ...``, and ends it after the test."""
    with ExitStack() as stack:

        def start(*words, stderr=subprocess.DEVNULL):
            environment = {"PYTHONPATH": str(request.config.rootpath), "TMPDIR": str(tmp_path)}
            process = subprocess.Popen(
                [sys.executable, "-m", *map(str, words)],
                env=os.environ | environment,
                cwd=tmp_path,
                stderr=stderr,
                start_new_session=True,
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


def test_a_real_cluster_finishes_a_batch_with_a_worker_killed_midway(tmp_path, start, monkeypatch):
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = start("dask", "scheduler", "--port", 0, "--scheduler-file", "s.json", *quiet)
    until(lambda: (tmp_path / "s.json").exists() and (tmp_path / "s.json").read_text()[-1:] == "}")
    address = json.loads((tmp_path / "s.json").read_text())["address"]
    workers = [
        start("dask", "worker", address, "--no-nanny", "--nthreads", threads, *quiet)
        for threads in (1, 2)
    ]
    (tmp_path / "project").mkdir()
    jobs = write_jobs(tmp_path / "project", 10, 160)
    with distributed.Client(address, timeout=PATIENCE, set_as_default=False) as client:
        client.wait_for_workers(2, PATIENCE)
        (victim,) = (name for name, pid in client.run(os.getpid).items() if pid == workers[0].pid)

        def kill_while_busy(share):
            if share >= 0.2 and workers[0].poll() is None and client.processing()[victim]:
                workers[0].kill()
                workers[0].wait()

        report = gs.batch(jobs, scheduler=address, progress=kill_while_busy)
    assert workers[0].poll() is not None
    assert repr(report) == "10 done, 0 skipped, 0 failed"
    assert len([*(jobs.parent / "out").glob("*.png")]) == 10
    monkeypatch.chdir(tmp_path)
    (tmp_path / "out").mkdir()
    for outcome in report.done:
        assert main(outcome.command) == 0
        assert (tmp_path / outcome.output).read_bytes() == outcome.files[0].read_bytes()
    assert len(gs.batch(jobs, scheduler=address).skipped) == 10

    with pytest.raises(gs.Error, match="lost the scheduler"):
        gs.batch(jobs, scheduler=address, force=True, progress=lambda _: scheduler.kill())


def test_a_task_that_kills_its_worker_fails_alone_on_a_loopback_cluster():
    def double(number):
        return 2 * number if number else os._exit(9)

    me = psutil.Process()
    others, ports = set(me.children()), listening(me)
    with connect(None, device="cpu") as cluster:
        values = dict(cluster.run(double, [1, 0, 2, 3]))
        assert "worker died" in str(values.pop(1))
        assert values == {0: 2, 2: 4, 3: 6}
        assert list(cluster.map(double, [5, 4])) == [10, 8]
        with pytest.raises(TypeError):
            list(cluster.map(double, [{1}]))
        (worker,) = set(me.children()) - others
        assert {address.ip for address in listening(me) - ports} == {"127.0.0.1"}
        assert {address.ip for address in listening(worker)} == {"127.0.0.1"}
    assert not alive(worker)


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_stopping_a_batch_leaves_no_worker_and_no_half_file(tmp_path, start, name):
    jobs = write_jobs(tmp_path, 500, 128)
    batch = start("gpusynth", "batch", jobs, "--workers", 1, "--quiet", stderr=subprocess.PIPE)
    until(lambda: [*tmp_path.glob("out/.gpusynth/*.json")])
    workers = psutil.Process(batch.pid).children()
    assert workers
    batch.send_signal(getattr(signal, name))
    _, said = batch.communicate(timeout=PATIENCE)
    if name == "SIGINT":
        assert (batch.returncode, said) == (130, b"gpusynth: interrupted\n")
        assert not any(map(alive, workers))
    until(lambda: not any(map(alive, workers)))
    pictures = [*tmp_path.glob("out/*.png")]
    assert 0 < len(pictures) < 500
    assert all(b"IEND" in picture.read_bytes()[-12:] for picture in pictures)


def test_ctrl_c_during_the_start_waits_for_a_client_that_can_be_closed(monkeypatch):
    make, made = connection._client, []

    def interrupted(cluster):
        signal.raise_signal(signal.SIGINT)
        made.append(make(cluster))
        return made[0]

    monkeypatch.setattr(connection, "_client", interrupted)
    others = set(psutil.Process().children())
    with pytest.raises(KeyboardInterrupt), connect(None, device="cpu"):
        pass
    assert made[0].status == "closed"
    assert set(psutil.Process().children()) == others


def test_workers_that_cannot_start_end_the_batch(tmp_path, monkeypatch):
    monkeypatch.setitem(local._WORKER_SETTINGS, "PYTHONHASHSEED", "never")
    with pytest.raises(gs.Error, match="keep dying"):
        gs.batch(write_jobs(tmp_path, 1, 8), device="cpu")


def test_an_absent_scheduler_is_an_error(tmp_path):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(gs.Error, match="cannot reach the scheduler"):
            gs.batch(write_jobs(tmp_path, 1, 8), scheduler=f"127.0.0.1:{deaf.getsockname()[1]}")


def test_a_scheduler_with_no_workers_gets_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "_PATIENCE_SECONDS", 0)
    with (
        distributed.LocalCluster(n_workers=0, **local._LISTENING) as empty,
        pytest.raises(gs.SynthesisWarning, match="no workers"),
    ):
        gs.batch(write_jobs(tmp_path, 1, 8), scheduler=empty.scheduler_address)


def test_without_dask_the_error_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(gs.Error, match=r"\[cluster\]"):
        gs.batch(write_jobs(tmp_path, 1, 8))


@pytest.mark.parametrize(
    ("device", "installed", "used"),
    [("auto", True, True), ("cuda", False, False), ("cuda:0", True, False), ("cpu", True, False)],
)
def test_dask_cuda_starts_the_workers_when_any_gpu_will_do(
    standin, monkeypatch, device, installed, used
):
    asked, plain = [], []

    # The real class takes these, and hands the rest to LocalCluster.
    def cuda_cluster(n_workers=None, threads_per_worker=1, local_directory=None, **rest):
        asked.append((n_workers, threads_per_worker, rest["host"], rest["dashboard_address"]))
        return distributed.LocalCluster(n_workers=0, **rest)

    mock = types.ModuleType("dask_cuda")
    mock.__spec__, mock.LocalCUDACluster = ModuleSpec("dask_cuda", None), cuda_cluster
    monkeypatch.setitem(sys.modules, "dask_cuda", mock if installed else None)
    monkeypatch.setattr(local._Workers, "add", lambda self: plain.append(1))
    with connect(None, device=device):
        assert (asked, plain) == (([(None, 1, "127.0.0.1", None)], []) if used else ([], [1]))


@pytest.mark.parametrize(
    ("asked", "given"),
    [
        ((99, None, None), (6, 1)),
        ((2, None, None), (2, 4)),
        ((99, None, 4), (2, 4)),
        ((99, 20, None), (20, 1)),
        ((99, None, 16), (1, 16)),
    ],
)
def test_eight_cores_and_12_gb_are_shared_out(monkeypatch, asked, given):
    monkeypatch.setattr("gpusynth.device.pool.usable_cores", lambda: 8)
    monkeypatch.setattr("distributed.system.MEMORY_LIMIT", 12 << 30)
    assert local.share_cores(*asked) == given
