"""What the benchmarks share."""

import platform
import time
from pathlib import Path
from statistics import median

import psutil

ROOT = Path(__file__).resolve().parents[2]


def seconds(work, budget=1.0, least=3):
    """The median time of `work(turn)`, after one untimed turn."""
    work(0)
    times = []
    while len(times) < least or (sum(times) < budget and len(times) < 200):
        began = time.perf_counter()
        work(len(times) + 1)
        times.append(time.perf_counter() - began)
    return median(times)


def slider(model):
    """The parameter that is moved. Dynare would not update those computed from `beta`."""
    return "beta" if len(model.free_parameters) == len(model.parameters) else "phi"


def nudged(model, turn):
    """The model after a slider's step, with nothing numerical kept from before."""
    name = slider(model)
    return model.with_parameters(**{name: model.parameters[name] - 1e-4 * (turn % 50 + 1)})


def machine():
    info = Path("/proc/cpuinfo")
    lines = info.read_text("utf-8").splitlines() if info.exists() else ()
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.processor() or platform.machine()
    pace = seconds(lambda turn: sum(range(1_000_000)))
    return (
        f"{processor}, {psutil.cpu_count()} cores, Python {platform.python_version()}, "
        f"{1000 * pace:.0f} ms for sum(range(1_000_000))"
    )
