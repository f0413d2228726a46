"""What only a fresh process can show."""

import gc
import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import joblib
import pytest
from numba import TypingError
from reference import FLORENTINE
from scipy import sparse

import sklearn_pstar as pstar
from sklearn_pstar._kernels.jit import kernel, part
from sklearn_pstar._parallel import kept_threads, ordered_map

PHASE = "import sklearn_pstar as p; print(p.__file__, p.phase([-0.1, -0.23, 0.97], 18).name)"


def installed_in(folder):
    package = folder / "sklearn_pstar"
    shutil.copytree(
        Path(pstar.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    return package


def run_in(folder, program):
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=folder, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


def test_an_upgrade_of_any_kernel_source_is_compiled_afresh(tmp_path):
    """The kernel that counts ties is in one file, and the line that changes in another."""
    program = (
        "import numpy as np; from sklearn_pstar._kernels.reading.matrices import pack_matrix;"
        "print(pack_matrix(np.ones(5), np.zeros(2, np.uint64), 0))"
    )
    bits = installed_in(tmp_path) / "_kernels" / "bits.py"
    first, again = run_in(tmp_path, program), run_in(tmp_path, program)
    assert (first.stdout, again.stdout) == ("5\n", "5\n")
    assert "compiling" in first.stderr and not again.stderr
    bits.write_text(bits.read_text().replace("builder.ctpop(args[0])", "args[0]"))
    assert run_in(tmp_path, program).stdout == "31\n"
    assert len(list(tmp_path.rglob("*.nbi"))) == 1


@pytest.mark.parametrize(
    "fault",
    [
        "import numba.core.caching as c\n"
        "def full(*_): raise OSError(28, 'No space left on device')\n"
        "c.IndexDataCacheFile._open_for_write = full\n",
        "import numba.core.cpu as c; del c.CPUTargetOptions.__mro__[1].no_cfunc_wrapper\n",
        "import numba.core.caching as c; del c.IndexDataCacheFile\n",
        "import numba, numba.core.codegen as c; del c.JITCodeLibrary\n",
    ],
    ids=["a full disk", "an option is gone", "the cache has changed", "a class is gone"],
)
def test_kernels_run_whatever_becomes_of_the_cache(tmp_path, fault):
    installed_in(tmp_path)
    assert run_in(tmp_path, fault + PHASE).stdout.split()[-1] == "low"


@pytest.mark.parametrize("is_collecting", [True, False])
def test_compiling_leaves_the_garbage_collector_as_it_was_even_if_it_fails(is_collecting):
    @part
    def doubled(number):
        return 2 * number

    @kernel
    def twice(number):
        return doubled(number)

    (gc.enable if is_collecting else gc.disable)()
    try:
        assert twice(21) == 42
        with pytest.raises(TypingError):
            twice(None)
        assert gc.isenabled() == is_collecting
    finally:
        gc.enable()


def test_an_install_with_nowhere_to_cache_still_works(tmp_path):
    package = installed_in(tmp_path)
    blocked = package / "_kernels" / "approximations" / "__pycache__"
    blocked.touch()  # A file in the folder's place stops even root from writing there.
    env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    env |= {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    done = subprocess.run(
        [sys.executable, "-c", PHASE], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert done.stdout.split() == [str(package / "__init__.py"), "low"], done.stderr
    assert not list(tmp_path.rglob("*.nbi"))


def test_workers_that_compile_at_once_leave_a_cache_that_is_used(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    workers = [subprocess.Popen([sys.executable, "-c", PHASE], env=env) for _ in range(2)]
    assert [worker.wait() for worker in workers] == [0, 0]
    hits = "; print(len(p._kernels.approximations.mean_field.fixed_points.stats.cache_hits))"
    extras = "; import sys; print({'matplotlib', 'networkx', 'dask', 'igraph'} & set(sys.modules))"
    printed = subprocess.check_output(
        [sys.executable, "-c", PHASE + hits + extras], env=env, text=True
    )
    assert printed.split()[-3:] == ["low", "1", "set()"]


@pytest.mark.parametrize(
    "run",
    [
        lambda n: pstar.PStarSampler([-1, 0, 0], thin=n).sample(n_nodes=30),
        lambda n: pstar.PStarSampler([-1, 0, 0], thin=n, proposal="tnt", n_jobs=2).transform(
            [FLORENTINE] * 3
        ),
        lambda n: pstar.MonteCarloPStar(
            terms="edges + gwesp(0.25, T)", tol=1 / n, max_work=n, max_iter=n, n_jobs=2
        ).fit(FLORENTINE),
        lambda n: pstar.MeanFieldPStar(
            step_size=1e-4, max_iter=n, tol=0, init=[-1.55534, -0.02927, 0.21062]
        ).fit(FLORENTINE),
    ],
)
def test_ctrl_c_ends_a_run_that_would_never_finish(run):
    run(10)
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            run(10**15)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert not [thread for thread in threading.enumerate() if "ThreadPoolExecutor" in thread.name]


def test_kept_threads_serve_again_unless_their_work_was_left_and_end_with_the_block():
    def threads():
        return ordered_map(lambda _: threading.current_thread(), range(2), n_jobs=2)

    with kept_threads():
        (_, first), (_, second) = threads(), threads()
        assert first.is_alive() and second.name.rpartition("_")[0] == first.name.rpartition("_")[0]
        unfinished = threads()
        next(unfinished)
        unfinished.close()
        assert not first.is_alive()
        _, last = threads()
        next(unread := threads())
        assert last.is_alive()
    assert not last.is_alive()
    unread.close()


def test_a_damaged_cache_is_replaced(tmp_path):
    run_in(tmp_path, PHASE)
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(b"")
    assert "compiling" in run_in(tmp_path, PHASE).stderr
    assert not run_in(tmp_path, PHASE).stderr


@pytest.mark.parametrize("backend", ["loky", "multiprocessing"])
def test_worker_processes_give_the_same_draws(backend):
    """joblib hands large arrays over read-only, and one backend can't send a lambda."""
    model = pstar.MonteCarloPStar(terms="edges + gwesp(0.25, T)", tol=0.2, random_state=0)
    path = sparse.eye_array(200_000, k=1)
    sampler = pstar.PStarSampler(
        [-12, 0.1], terms="edges + gwesp(0.3, T)", burn_in=500, thin=50, random_state=0
    ).fit((path + path.T).tocsr())

    def results():
        return [*model.fit(FLORENTINE).coef_, *sampler.sample_statistics(4).ravel()]

    expected = results()
    with joblib.parallel_config(backend=backend, n_jobs=2):
        assert results() == expected


def test_an_estimator_that_is_loaded_read_only_still_works(tmp_path):
    model = pstar.PStar(terms="edges + gwdsp(0.25, T)", random_state=0)
    joblib.dump(model.fit(FLORENTINE), tmp_path / "model")
    loaded = joblib.load(tmp_path / "model", mmap_mode="r")
    assert str(loaded.summary()) == str(model.summary())
    drawn = [own.sample_statistics(5, random_state=0).tolist() for own in (model, loaded)]
    assert drawn[0] == drawn[1]
