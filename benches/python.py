"""Densifying through the module, beside the command.

Usage: python benches/python.py COMMAND PROGRAM INSTANCE
"""

import statistics
import subprocess
import sys
import time

RUNS = 9
SCRIPT = """import densify, sys
dense = densify.load(sys.argv[2], sys.argv[1]).densify()
print(dense.counts()) if sys.argv[3] == "--count" else dense.write(sys.argv[4])"""


def seconds(words: list[str]) -> float:
    """Time a whole process."""
    start = time.perf_counter()
    subprocess.run(words, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main(command: str, program: str, instance: str) -> None:
    """Print the median times of the two, which take turns."""
    for flags in (["--count"], ["-o", "/dev/null"]):
        ways = [
            [command, "--program", program, instance, *flags],
            [sys.executable, "-c", SCRIPT, program, instance, *flags],
        ]
        rounds = [[seconds(way) for way in ways] for _ in range(RUNS)]
        own, module = (statistics.median(it[way] for it in rounds) for way in (0, 1))
        print(f"{flags[0]:<8} command {own:.3f} s, module {module:.3f} s: {module / own:.2f}x")


if __name__ == "__main__":
    main(*sys.argv[1:])
