import subprocess
import sys

import pytest

PROGRAM = """
import sys
from numba.extending import is_jitted
from somnocast.app.engine_factory import create_engine
from somnocast.app.warmup import warm_up
from somnocast.simulators.sleeper import Sleeper

def signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("somnocast.")]
    kernels = {each for module in modules for each in vars(module).values() if is_jitted(each)}
    return {(kernel.__name__, str(each)) for kernel in kernels for each in kernel.signatures}

warm_up()
warm = signatures()
engine = create_engine(vitals=True)
for chunk in Sleeper(hours=0.5).recording().chunks():
    engine.push(chunk)
print(len(warm), *signatures() - warm)
"""


@pytest.mark.live
def test_a_night_needs_no_kernel_that_the_warm_up_has_not_compiled():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    warm, *cold = done.stdout.split()
    assert int(warm) > 10
    assert cold == []
