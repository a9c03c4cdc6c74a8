"""How much is tested. The quick suite is the default, and CI sets POWERACE_EV_ALL_TESTS=1."""

import os

import pytest

IS_FULL = os.environ.get("POWERACE_EV_ALL_TESTS", "") not in ("", "0")
slow = pytest.mark.skipif(not IS_FULL, reason="it is slow, and POWERACE_EV_ALL_TESTS is not 1")


def examples(count):
    """The number of random examples for a property, of which the quick suite tries a fifth."""
    return count if IS_FULL else max(count // 5, 3)
