import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import launch
import solver
from dashboard.serving import browser, cli, network
from dashboard.state.opening import start_for


@pytest.fixture
def busy_port():
    with socket.create_server((network.LOOPBACK, 0)) as taken:
        yield taken.getsockname()[1]


def test_a_busy_default_port_gives_way_to_a_free_one(busy_port, monkeypatch):
    monkeypatch.setattr(network, "DEFAULT_PORT", busy_port)
    (bound,) = network.listen(network.LOOPBACK, None)
    with bound:
        assert bound.getsockname()[0] == "127.0.0.1" and bound.getsockname()[1] != busy_port


def test_a_busy_port_that_was_asked_for_is_an_error(busy_port, capsys):
    assert cli.main(["--port", str(busy_port)]) == 1
    assert "Choose another with --port" in capsys.readouterr().err


def test_a_broken_model_file_is_explained(tmp_path, capsys):
    (tmp_path / "bad.mod").write_text("var y;\nmodel;\ny = x;\nend;")
    assert cli.main([str(tmp_path / "bad.mod"), "--port", "0"]) == 1
    assert "bad.mod" in capsys.readouterr().err


def test_a_model_file_with_an_include_survives_a_reload(tmp_path):
    (tmp_path / "values.mod").write_text("rho = 0.25;\n")
    (tmp_path / "main.mod").write_text(
        'var y; varexo e; parameters rho;\n@#include "values.mod"\n'
        "model; y = rho*y(-1) + e; end; shocks; var e = 1; end;"
    )
    start = start_for(str(tmp_path / "main.mod"))
    again, problems = type(start).from_url(start.change(order=3).to_url(), start)
    assert not problems and (again["rho"], again.order) == (0.25, 3)


def test_the_classroom_address_comes_before_virtual_ones(monkeypatch):
    table = {"lo": "127.0.0.1", "docker0": "172.17.0.1", "wlan0": "192.168.1.7", "eth0": "10.0.0.2"}
    entries = {k: [SimpleNamespace(family=socket.AF_INET, address=a)] for k, a in table.items()}
    states = {name: SimpleNamespace(isup=name != "eth0") for name in table}
    monkeypatch.setattr(network.psutil, "net_if_addrs", lambda: entries)
    monkeypatch.setattr(network.psutil, "net_if_stats", lambda: states)
    assert network.own_addresses() == ["192.168.1.7", "172.17.0.1"]
    assert network.origins(80, [], []) == ["localhost:80", "127.0.0.1:80"]


@pytest.mark.parametrize("program", ["/usr/bin/chromium", None])
def test_a_window_needs_chromium_and_falls_back_to_a_tab(program, monkeypatch):
    opened = []
    monkeypatch.setattr(browser, "chromium", lambda: program)
    monkeypatch.setattr(browser.subprocess, "Popen", lambda command, **_: opened.append(command))
    monkeypatch.setattr(browser.webbrowser, "open", opened.append)
    browser.show("URL", window=True)
    assert opened == [[program, "--app=URL"] if program else "URL"]


def test_launch_checks_flags_with_the_standard_library_alone():
    command = [sys.executable, "-S", launch.__file__, "--port", "x"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 2 and "whole number" in result.stderr


def test_the_version_is_printed_with_the_standard_library_alone():
    command = [sys.executable, "-S", launch.__file__, "--version"]
    printed = subprocess.check_output(command, stdin=subprocess.DEVNULL, text=True)
    assert printed == f"perturbation-lab {solver.__version__}\n"


def test_a_package_that_does_not_load_is_explained(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "dashboard.state.scenario", None)
    monkeypatch.setattr(cli.gc, "disable", lambda: None)
    assert cli.main(["--port", "0"]) == 1
    said = capsys.readouterr().err.rpartition("perturbation-lab: ")[2]
    assert "dashboard.state.scenario" in said and "new virtual environment" in said


def test_launch_leaves_out_a_package_that_is_not_for_this_python():
    assert launch.applies("h5py>=3; python_version < '3.99'") and launch.applies("numpy>=2")
    assert not launch.applies("h5py>=3; python_version < '{}.{}'".format(*sys.version_info))
    assert not [line for line in launch.requirements(testing=True) if ";" in line]


def test_launch_reads_version_bounds():
    assert launch.satisfied("numpy>=1.9,<999") and launch.satisfied("pytest")
    assert not any(map(launch.satisfied, ["numpy>=999", "numpy>=1,<1.10", "no-such-package"]))


def test_an_interrupted_install_starts_afresh_and_a_finished_one_is_kept(tmp_path, monkeypatch):
    calls, interrupt = [], [True]

    def run(command, **_):
        calls.append(command[2])
        if command[2] == "pip" and interrupt and interrupt.pop():
            raise KeyboardInterrupt
        return SimpleNamespace(returncode=0)

    monkeypatch.setattr(launch, "RECEIPT", Path(tmp_path, "installed.txt"))
    monkeypatch.setattr(launch, "works", lambda *_: True)
    monkeypatch.setattr(launch.subprocess, "run", run)
    monkeypatch.setattr(launch, "install", run)
    with pytest.raises(KeyboardInterrupt):
        launch.set_up(["a"])
    for wanted in (["a"], ["a"], ["a", "b"], ["a"]):
        launch.set_up(wanted)
    assert calls == ["venv", "pip", "venv", "pip", "pip"]


def fake_pip(lines, status):
    return [sys.executable, "-c", f"print(*{lines!r}, sep=chr(10)); raise SystemExit({status})"]


def test_an_install_shows_a_few_lines_and_keeps_the_rest(tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(launch, "LOG", tmp_path / "log")
    lines = [f"{verb} p{n}" for n in range(60) for verb in ("Collecting", "  Downloading")]
    launch.install(fake_pip([*lines, "Installing collected packages: a, b, c"], 0))
    shown = "".join(capfd.readouterr()).splitlines()
    assert len(shown) == 4 and shown[-1] == "  unpacking 3 packages ..."
    assert launch.LOG.read_text().splitlines()[:-1] == lines


NO_RELEASE = "ERROR: No matching distribution found for numba>=0.61"


@pytest.mark.parametrize(
    ("output", "cure"),
    [
        ([NO_RELEASE], "another version of Python"),
        (["  error: subprocess-exited-with-error"], "no ready-made wheel for Python 3."),
        (["WARNING: Retrying after NewConnectionError", NO_RELEASE], "Check the network"),
        (["ERROR: Could not install: [Errno 28] No space left on device"], "disk space"),
        (["Something new"], "run this again"),
    ],
)
def test_a_failed_install_gives_pips_reason(output, cure, tmp_path, monkeypatch):
    monkeypatch.setattr(launch, "LOG", tmp_path / "log")
    with pytest.raises(SystemExit) as stop:
        launch.install(fake_pip(["Collecting numba", *output], 1))
    said = str(stop.value)
    assert output[-1].strip() in said and cure in said
    assert ("network" in said) == ("network" in cure)
