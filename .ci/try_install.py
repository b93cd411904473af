"""Install the project outside the checkout, from a wheel and from a git URL, and start each.

The dependencies are borrowed from the Python that runs this, so nothing large is fetched again.
"""

import os
import re
import shutil
import site
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

ROOT = Path(__file__).resolve().parents[1]
LOAD_ALL = "import solver; [solver.load(name).steady_state for name in solver.gallery()]"


def run(*command: str | Path, cwd: Path) -> str:
    return subprocess.run(command, cwd=cwd, check=True, text=True, stdout=subprocess.PIPE).stdout


def try_install(source: str, folder: Path, files: list[str]) -> None:
    venv.create(folder, symlinks=True)
    python = folder / "bin/python"
    pip = (sys.executable, "-m", "pip", "--disable-pip-version-check", "--python", python)
    run(*pip, "install", "--no-deps", source, cwd=folder)
    (packages,) = folder.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    missing = [name for name in files if not (packages / name).exists()]
    assert not missing, f"Not installed from {source}: {missing}"
    top = {path.name for path in packages.iterdir() if path.is_dir() and "." not in path.name}
    assert top == {"solver", "dashboard"}, f"Installed from {source}: {top}"
    run(python, "-c", LOAD_ALL, cwd=folder)

    command = [str(folder / "bin/perturbation-lab"), "--no-browser", "--port", "0"]
    with subprocess.Popen(command, cwd=folder, text=True, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout
            found = re.search(r"http://\S+", server.stdout.readline())
            assert found, "The command printed no address"
            fetch = build_opener(ProxyHandler({})).open
            page = fetch(found[0], timeout=60).read().decode()
            wanted = re.findall(r'(?:href|src)="((?:assets|static)/[^"]+)"', page)
            assert "assets/css/page.css" in wanted
            for path in (*wanted, "fonts/roboto-latin-400"):
                assert fetch(found[0] + path, timeout=60).read(), path
        finally:
            server.terminate()
    assert server.returncode == 0
    print(f"Installed and started from {source}")


def main() -> None:
    os.environ.pop("PYTHONPATH", None)
    tracked = run("git", "ls-files", cwd=ROOT).splitlines()
    shipped = [name for name in tracked if name.startswith(("solver/", "dashboard/", "assets/"))]
    shipped = [re.sub("^assets/", "dashboard/assets/", name) for name in shipped]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        copy = folder / "source"
        for file in tracked:
            (copy / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / file, copy / file)
        author = ("-c", "user.name=CI", "-c", "user.email=ci@localhost")
        for step in (("init", "-q"), ("add", "-A"), (*author, "commit", "-qm", "Snapshot")):
            run("git", *step, cwd=copy)
        run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, copy, cwd=folder)
        (wheel,) = folder.glob("*.whl")
        try_install(str(wheel), folder / "from-wheel", shipped)
        try_install(f"git+{copy.as_uri()}", folder / "from-git", shipped)


if __name__ == "__main__":
    main()
