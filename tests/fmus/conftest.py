import re
import sys

import pytest

RETIRED = []  # pythonfmu's loader miscounts references, so these must never be freed


@pytest.fixture(autouse=True)
def forget_python_fmus():
    """FMPy leaves a Python FMU's modules imported, which would send its later runs to a slow process of their own."""
    yield
    for name in [name for name in sys.modules if re.search(r"_[0-9a-f]{20}$", name)]:
        RETIRED.append(sys.modules.pop(name))
