import doctest
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import densify

ENDLESS = ".decl n(x: number) .output n n(0). n(x + 1) :- n(x)."


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual_shows_real_output(page):
    result = doctest.testfile(page, module_relative=False, encoding="utf-8")
    assert result.attempted > 0 and result.failed == 0


def test_the_command_has_its_output_and_exit_codes(command):
    words = ["--program", "hex.dl", "examples/pets.csp"]
    module = subprocess.run([sys.executable, "-m", "densify", *words], capture_output=True)
    dense = densify.load("examples/pets.csp", "hex.dl").densify().text()
    assert command(*words).stdout == module.stdout.decode() == dense
    assert command("explain", *words, "imp(dog, cat)").returncode == 1
    assert command("missing.uvl").returncode == 2
    assert command("--version").stdout == f"densify {densify.__version__}\n"


def test_a_corpus_runs_by_the_command_and_by_the_module(command, tmp_path):
    (tmp_path / "a.cnf").write_text("p cnf 2 2\n1 0\n-1 2 0\n")
    assert not densify.regress(tmp_path)
    assert command("regress", str(tmp_path), "--bless").returncode == 0
    assert densify.regress(tmp_path).passed


def test_optional_packages_are_not_imported():
    code = "import densify, sys; sys.exit('pandas' in sys.modules or 'networkx' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_both_ways_to_install_describe_one_package():
    texts = [Path(it, "pyproject.toml").read_text() for it in [".", "python"]]
    assert len({it[it.index("[build-system]") : it.index("[tool.")] for it in texts}) == 1


def test_a_long_call_lets_other_threads_run_and_meets_its_limit():
    ticks, done = [], threading.Event()

    def tick():
        while not done.wait(0.001):
            ticks.append(time.monotonic())

    thread = threading.Thread(target=tick)
    thread.start()
    program, start = densify.Datalog(ENDLESS), time.monotonic()
    with densify.limits(timeout=0.5), pytest.raises(densify.LimitError, match="time"):
        program.run()
    done.set()
    thread.join()
    assert any(start + 0.05 < moment < start + 0.49 for moment in ticks)


def test_ctrl_c_ends_a_call_and_the_module_goes_on():
    # A shell's background job starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with densify.limits(timeout=60), pytest.raises(KeyboardInterrupt):
        densify.Datalog(ENDLESS).run()
    assert densify.loads("p cnf 1 1\n1 0\n").densify().is_satisfiable
