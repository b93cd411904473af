"""Start Perturbation Lab, first installing what it needs into .venv if that is missing.

    python3 launch.py [MODEL] [--port N] [--no-browser] [--window] [--share]   (--help lists all)
    python3 launch.py --test [PYTEST ARGUMENTS]

This file needs only the standard library, and an old Python must be able to read it far enough
to say that it is too old.
"""

import sys

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit("Perturbation Lab needs Python 3.11 or later. Get it from python.org/downloads.")

import os
import platform
import re
import shutil
import subprocess
import tomllib
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
RECEIPT = VENV / "installed.txt"
"""The requirements that are in .venv. It is written last, so a broken-off install has none."""
LOG = VENV / "install.log"
RETRY = "Mend that, then run this again."
CURES = (
    ("No space left|Disk quota", "Free about 1 GB of disk space, then run this again."),
    ("Permission denied|Access is denied", "Move this folder to a place that you can write to."),
    (
        "Failed (building wheel|to build)|subprocess-exited-with-error|metadata-generation-failed",
        "A package has no ready-made wheel for {python}, and could not be built. Delete .venv, "
        "and run this with another version of Python; the newest is often too new.",
    ),
    (
        "CERTIFICATE_VERIFY_FAILED|SSLError",
        "The package index's certificate was refused. Behind a proxy, set PIP_CERT to the proxy's.",
    ),
    (
        "NewConnectionError|ProxyError|ConnectTimeoutError|ReadTimeoutError|IncompleteRead",
        "The package index could not be reached. Check the network, then run this again.",
    ),
    (
        "No matching distribution|[Rr]equires a different [Pp]ython|ResolutionImpossible",
        "The index has no release of that package for {python}. Delete .venv, and run this with "
        "another version of Python; the newest is often too new.",
    ),
)
"""Signs in pip's output, each with its fix. Without a network pip also finds no distribution."""


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def requirements(testing: bool) -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"].values() if testing else ()
    lines = project["dependencies"] + [line for extra in extras for line in extra]
    return [line.partition(";")[0] for line in lines if applies(line)]


def applies(requirement: str) -> bool:
    """Return whether this Python needs the package.

    The only marker that we use is `python_version <`.
    """
    below = re.search(r"python_version < '([\d.]+)'", requirement)
    return below is None or sys.version_info[:3] < _release(below[1])


def _release(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in (re.findall(r"\d+", version) + ["0"] * 3)[:3])


def satisfied(requirement: str) -> bool:
    """Return whether this Python has the package, within the requirement's >= and < bounds."""
    try:
        have = _release(metadata.version(re.split(r"[\[<>]", requirement)[0]))
    except metadata.PackageNotFoundError:
        return False
    bounds = re.findall(r"(>=|<)([\d.]+)", requirement)
    return all((have >= _release(bound)) == (sign == ">=") for sign, bound in bounds)


def works(*command: str | Path) -> bool:
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def install(command: list[str]) -> None:
    """Run pip with a few lines of progress. If it fails, exit with its reason and the fix."""
    lines, fetched = [], 0
    pipes: dict = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "errors": "replace"}
    with (
        subprocess.Popen(command, text=True, **pipes) as pip,
        LOG.open("w", encoding="utf-8") as log,
    ):
        for line in pip.stdout or ():
            log.write(line)
            lines.append(line.rstrip())
            if line.startswith("Collecting "):
                if fetched % 25 == 0:
                    say(f"  fetched {fetched} packages ..." if fetched else "  fetching ...")
                fetched += 1
            elif line.startswith("Installing collected packages:"):
                say(f"  unpacking {line.count(',') + 1} packages ...")
    if pip.returncode:
        sys.exit(failure(lines))


def failure(lines: list[str]) -> str:
    """Quote pip's account of what went wrong, and say what to do about it."""
    output = "\n".join(lines)
    signs, fix = next((pair for pair in CURES if re.search(pair[0], output)), ("ERROR", RETRY))
    first = [line for line in lines if re.search(signs, line)][:1]
    errors = [line for line in lines if line.lstrip().lower().startswith("error")]
    said = dict.fromkeys(line.strip()[:300] for line in first + errors[-4:] or lines[-5:])
    python = f"Python {sys.version.split()[0]} on {platform.system()} {platform.machine()}"
    quoted = "".join(f"  {line}\n" for line in said)
    fix = fix.format(python=python)
    return f"The install failed. pip said:\n{quoted}{fix}\nAll of pip's output is in {LOG}"


def set_up(wanted: list[str]) -> None:
    """See that .venv holds the wanted packages."""
    sound = RECEIPT.exists() and works(PYTHON, "-c", "")
    had = RECEIPT.read_text("utf-8").splitlines() if sound else []
    if set(wanted) <= set(had):
        return
    if sound:
        RECEIPT.unlink()
    else:
        # A package that was half written when an install broke off can look whole to pip.
        say(f"{'Repairing' if VENV.exists() else 'Creating'} the environment in {VENV} ...")
        if subprocess.run([sys.executable, "-m", "venv", "--clear", VENV]).returncode:
            sys.exit("Could not create it. On Debian or Ubuntu: sudo apt install python3-venv")
    say("Installing the packages. This happens once, needs a network and takes a few minutes.")
    pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "--prefer-binary"]
    install([*pip, "--no-compile", "--progress-bar", "off", *wanted])
    say("  compiling ...")
    # pip would do this on one core. Without it, a Python that writes no bytecode starts slowly.
    works(PYTHON, "-m", "compileall", "-qq", "-j0", VENV)
    RECEIPT.write_text("\n".join(sorted({*had, *wanted})), "utf-8")
    say("Installed.")


def prepare(testing: bool) -> str:
    """Return a Python that has the packages: this one, or else that of .venv."""
    wanted = requirements(testing)
    if all(map(satisfied, wanted)):
        return sys.executable
    if Path(sys.prefix).resolve() == VENV.resolve() and not RECEIPT.exists():
        sys.exit("This .venv is incomplete. Run `deactivate`, then this again to repair it.")
    set_up(wanted)
    return str(PYTHON)


def find_browser(python: str) -> None:
    """Fetch Playwright's Chromium if the machine has none. The tests say so if there is neither."""
    names = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
    if not any(map(shutil.which, names)):
        say("There is no Chromium on PATH, so Playwright's own is used.")
        subprocess.run([python, "-m", "playwright", "install", "chromium"])


def hand_over(command: list[str]) -> int:
    """Become the command, so that Ctrl-C and the exit status are its own."""
    if os.name != "nt":
        os.execv(command[0], command)
    child = subprocess.Popen(command)
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:  # The child has had it too, and is stopping.
            continue


def main(arguments: list[str]) -> int:
    testing = "--test" in arguments
    if not testing:
        from dashboard.serving.cli import parser

        if arguments[:1] not in (["reproduce"], ["publish"]):
            flags = parser()
            flags.prog = "python3 launch.py"
            flags.add_argument(
                "--test", action="store_true", help="run the tests; further arguments go to pytest"
            )
            flags.parse_args(arguments)  # A mistyped flag should not cost an install.
    python = prepare(testing)
    if testing:
        find_browser(python)
        os.chdir(ROOT)
        return hand_over([python, "-m", "pytest", *(a for a in arguments if a != "--test")])
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.getenv("PYTHONPATH")]))
    return hand_over([python, "-P", "-m", "dashboard", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("\nInterrupted. Run this again to finish the set-up.")
