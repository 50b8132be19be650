"""How kernels are compiled, and their cache as a new process finds it."""

import os
import subprocess
import sys

import pytest
from numba.core.cpu import CPUTargetOptions

from dhgraphdb import kernels

CALLEE = "from dhgraphdb.kernels import step\n@step\ndef answer():\n    return {}\n"
CALLER = """from dhgraphdb.kernels import kernel
from callee import answer
@kernel
def ask():
    return answer()
print(ask(), sum(ask.stats.cache_hits.values()))
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    # A file where the folder should be makes it unwritable, also for root.
    (tmp_path / "__pycache__").touch()

    def run(answer, *, home):
        (tmp_path / "callee.py").write_text(CALLEE.format(answer))
        environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        environment |= {"HOME": str(tmp_path / home), "XDG_CACHE_HOME": str(tmp_path / home)}
        return subprocess.check_output([sys.executable, tmp_path / "caller.py"], env=environment, text=True).split()

    return run


def test_a_read_only_install_is_cached_and_an_edit_to_a_callee_is_noticed(run):
    assert run(1, home="home") == ["1", "0"]
    assert run(1, home="home") == ["1", "1"]
    assert run(2, home="home") == ["2", "0"]


def test_kernels_run_where_nothing_can_be_written(run):
    assert run(1, home="__pycache__") == ["1", "0"]


def test_kernels_have_no_runtime_and_work_in_a_numba_that_insists_on_one(monkeypatch):
    def has_runtime():
        count = kernels._compile(lambda bits: kernels.bit_count(bits))
        assert count(7) == 3
        return count.overloads[count.signatures[0]].target_context.enable_nrt

    assert not has_runtime()  # If this Numba dropped the option, see what the benchmarks lost.
    for options in CPUTargetOptions.__mro__:
        for name in {"_nrt", "no_cfunc_wrapper"} & set(vars(options)):
            monkeypatch.delattr(options, name)
    assert has_runtime()


def test_a_cached_kernel_loads_without_the_compiler(tmp_path):
    script = tmp_path / "adding.py"
    script.write_text(
        "import sys, numpy\nfrom dhgraphdb.kernels import kernel\n@kernel\ndef add(numbers):\n"
        "    return numbers[0] + numbers[1], len(numbers)\n"
        "print(*add(numpy.arange(5)), 'numba.np.linalg' in sys.modules)\n"
    )
    first, second = (subprocess.check_output([sys.executable, script], text=True).split() for _ in range(2))
    assert (first, second) == (["1", "5", "True"], ["1", "5", "False"])
