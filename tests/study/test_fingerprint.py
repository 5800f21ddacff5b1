import functools
import os
import subprocess
import sys
import threading

import pytest

from rrap.study.fingerprint import fingerprint

SOURCE = """
import dataclasses, functools, math
import numpy as np
from scipy.optimize import minimize

TABLE = np.array([1.0, 2.0])
NAMES = {"a", "b", "c"}

@functools.cache
def helper(n):
    return 3 if n < 1 else helper(n - 1)

@dataclasses.dataclass
class Step:
    size: float
    def __call__(self):
        return self.size * 4

def make(scale):
    step = Step(5)
    def algorithm(space, seed, depth=6):
        return [math.exp(7) * scale * t for t in TABLE], helper(depth), step(), NAMES, minimize
    return algorithm

function = make(8)
"""


def function_of(source):
    namespace = {"__name__": __name__}
    exec(source, namespace)
    return namespace["function"]


@pytest.mark.parametrize(
    "edit",
    [
        "2.0|2.5",
        '"c"|"d"',
        "return 3|return 0",
        "* 4|+ 4",
        "(5)|(0)",
        "=6|=0",
        "exp|log",
        "(8)|(0)",
    ],
)
def test_whatever_a_function_uses_is_part_of_its_digest(edit):
    original = fingerprint(function_of(SOURCE))
    assert fingerprint(function_of("# a comment\n" + SOURCE)) == original
    assert fingerprint(function_of(SOURCE.replace(*edit.split("|")))) != original


def test_the_digest_is_the_same_in_every_process():
    code = SOURCE + "from rrap.study.fingerprint import fingerprint as f; print(f(function))"
    code = code.replace("from scipy.optimize import minimize", "from json import dumps as minimize")
    digests = {
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": s}
        )
        for s in "12"
    }
    assert len(digests) == 1


def test_a_partial_is_known_by_its_arguments():
    digests = [fingerprint(functools.partial(round, ndigits=n)) for n in (1, 1, 2)]
    assert digests[0] == digests[1] != digests[2]


def test_what_cannot_be_read_never_repeats():
    lock = threading.Lock()
    assert fingerprint(lock) != fingerprint(lock)
