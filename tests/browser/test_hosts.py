"""`dashboard.app` where other Panel apps go: under `panel serve`, and in JupyterLab."""

import json
import socket

import nbformat
import pytest

import solver

CODE = """\
import dashboard
import solver

dashboard.app(solver.load("growth").with_parameters(sigma=0.2), order=3, periods=200)"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def assert_follows_its_controls(app):
    assert (app.scenario().parameters, app.scenario().order) == ({"sigma": 0.2}, 3)
    app.slide("sigma").set("gamma", 2)
    model = solver.load("growth").with_parameters(sigma=0.21, gamma=2)
    response = solver.solve(model, 3).impulse_response(periods=12)["k"] / model.steady_state["k"]
    assert app.charts("responses")[0]["series"]["TP"][1] == pytest.approx(100 * response)
    assert app.table("statistics")[0][0] == "Global"

    assert app.slide("order", "1").scenario().page == "model"
    assert app.page.locator("[data-card=equations] .tex > svg").count() == 3
    app.page.locator(".ace_keyword").first.wait_for()
    before = app.table("steady")
    with app.page.expect_download() as started:
        app.page.get_by_role("button", name="Download", exact=True).click()
    assert started.value.path().read_text() == model.text
    assert app.set("beta", 0.9).table("steady") != before
    app.slide("order", "2")
    app.page.locator("[data-card=moments] .tabulator-row").first.wait_for()


def test_under_panel_serve(own_server, new_tab, tmp_path):
    (tmp_path / "lab.py").write_text(CODE + ".servable()")
    port = free_port()
    flags = ("--address", "127.0.0.1", "--allow-websocket-origin", f"127.0.0.1:{port}")
    module = ("panel", "serve", str(tmp_path / "lab.py"))
    app = new_tab(own_server(*flags, port=port, module=module)).open("lab")
    assert_follows_its_controls(app)
    app.page.wait_for_function("location.search.includes('page=report')")
    app.page.reload()
    assert app.settle().scenario().parameters == {"sigma": 0.21, "gamma": 2, "beta": 0.9}


def test_in_jupyterlab(own_server, new_tab, tmp_path, monkeypatch):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CODE)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python"}
    nbformat.write(notebook, tmp_path / "lab.ipynb")
    for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    # Without these, JupyterLab asks other hosts for news, updates and extensions.
    quiet = {
        "news_url": None,
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "extension_manager": "readonly",
        "expose_app_in_browser": True,
    }
    settings = {"ip": "127.0.0.1", "root_dir": str(tmp_path), "allow_root": True}
    config = {"LabApp": quiet, "ServerApp": settings, "IdentityProvider": {"token": "test"}}
    (tmp_path / "config.json").write_text(json.dumps(config))
    flags = ("--no-browser", "--config", str(tmp_path / "config.json"))
    app = new_tab(own_server(*flags, port=free_port(), module=("jupyterlab",)))

    app.page.set_viewport_size({"width": 1600, "height": 1100})
    app.page.goto(app.server.url + "doc/tree/lab.ipynb?token=test")
    app.page.get_by_text("(ipykernel) | Idle").wait_for(timeout=120_000)
    app.page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
    address = app.page.url
    assert_follows_its_controls(app.settle())
    assert "model=" not in app.page.url and app.page.url.startswith(address.partition("?")[0])
    assert app.page.locator(".jp-CodeCell").count() == 1  # The key 2 makes no heading of the cell.
