"""The `perturbation-lab` command. Heavy imports wait until the arguments are known to be good."""

import argparse
import contextlib
import gc
import io
import os
import re
import sys
import traceback
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from dashboard import installation


def _whole(low: int, high: int) -> Callable[[str], int]:
    def check(text: str) -> int:
        if not text.isdecimal() or not low <= int(text) <= high:
            raise argparse.ArgumentTypeError(f"give a whole number from {low} to {high}")
        return int(text)

    return check


def _origin(text: str) -> list[str]:
    found = re.fullmatch(r"(?:https?://)?([a-z0-9.-]+)(:\d+)?/?", text.lower())
    if not found:
        raise argparse.ArgumentTypeError("give a host name, such as lab.example.edu")
    host, port = found.groups()
    return [host + port] if port else [f"{host}:80", f"{host}:443"]


def parser() -> argparse.ArgumentParser:
    """Return the flags of the command."""
    flags = argparse.ArgumentParser(
        prog="perturbation-lab",
        description="See how perturbation solutions of DSGE models behave.",
        epilog="`perturbation-lab reproduce DIR` writes the papers' figures and tables to DIR. "
        "`perturbation-lab publish WHAT OUT.html` writes the lessons or a talk as one file.",
    )
    add = flags.add_argument
    add("--version", action="version", version=f"perturbation-lab {installation.version()}")
    add("model", nargs="?", help="a .mod file, a folder, a .zip, or a bundled model's name")
    add("--main", metavar="FILE", help="which .mod file of a folder or a .zip, if it has several")
    add("--run", type=_whole(1, 10**6), metavar="N", help="which stoch_simul; default: the first")
    add("--port", type=_whole(0, 65535), help="default: 5006, or a free port if that is busy")
    add("--no-browser", action="store_true", help="only print the address")
    add("--window", action="store_true", help="open a window without tabs or an address bar")
    add("--share", action="store_true", help="serve a class on the local network")
    add(
        "--workers",
        type=_whole(1, 64),
        metavar="N",
        help="processes; default: one, or when sharing one a core, up to four",
    )
    add(
        "--origin",
        type=_origin,
        action="extend",
        default=[],
        metavar="HOST",
        help="the public name of a reverse proxy; viewers get the limits of --share",
    )
    return flags


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # On Windows, redirected output is in a code page that lacks most letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    os.environ.setdefault("MPLBACKEND", "agg")  # Figures go to files, so no GUI toolkit is loaded.
    try:
        if arguments[:1] == ["reproduce"]:
            return _reproduce(arguments[1:])
        if arguments[:1] == ["publish"]:
            from dashboard.serving.publishing import publish

            return _fail(problem) if (problem := publish(arguments[1:])) else 0
        return _serve(parser().parse_args(arguments))
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        traceback.print_exc()
        return _fail("\n".join(installation.describe_error(error)))


def _fail(message: str) -> int:
    print(f"perturbation-lab: {message}", file=sys.stderr)
    return 1


def _reproduce(arguments: Sequence[str]) -> int:
    flags = argparse.ArgumentParser(
        prog="perturbation-lab reproduce",
        description="Write Lombardo's Figures 1-2 and Table 1, and Christiano's coefficients.",
    )
    flags.add_argument("folder", type=Path, metavar="DIR")
    folder = flags.parse_args(arguments).folder

    from dashboard.export.reproduce import reproduce

    try:
        print(*reproduce(folder), sep="\n")
    except OSError as error:
        return _fail(f"cannot write to {folder}: {error.strerror}. Name another folder.")
    return 0


def _serve(options: argparse.Namespace) -> int:
    from dashboard.serving import network
    from dashboard.state import limits

    try:
        address = network.EVERYWHERE if options.share else network.LOOPBACK
        sockets = network.listen(address, options.port)
    except OSError as error:
        fix = "Choose another with --port, or leave --port out."
        return _fail(f"cannot listen on port {options.port}: {error.strerror}. {fix}")
    sharing = options.share or options.origin
    if sharing:
        limits.use(limits.SHARED)

    gc.disable()  # Imports make many objects and no garbage. The server turns it on again.
    import solver
    from dashboard.state.opening import draft_of, start_for, start_for_file
    from dashboard.ui.session import warmup

    warmup.hurry()
    unread = None
    try:
        if options.main is None and options.run in (None, 1):
            start = start_for(options.model)
        elif options.model is None:
            raise solver.ModelError("--main and --run choose within a project. Name its path too.")
        else:
            model = solver.load(
                options.model, main=options.main, run=options.run or 1, needs_steady_state=False
            )
            start = start_for_file(model)
    except solver.SolverError as error:
        if isinstance(error, solver.ModelError) and error.missing_parameters and not sharing:
            unread = draft_of(options.model, options.main, options.run or 1)
        if unread is None:
            gc.enable()
            return _fail(re.sub(r"`(main|run)=?`", r"--\1", str(error)))
        start = start_for(None)

    from dashboard.serving import application, browser, server

    start = start.on_first_page()  # The pages are known only now.

    port = sockets[0].getsockname()[1]
    workers = options.workers or (min(4, os.cpu_count() or 1) if sharing else 1)
    addresses = network.own_addresses() if options.share else []
    shared = [f"http://{address}:{port}/" for address in addresses]
    origins = network.origins(port, addresses, options.origin)
    url = f"http://{network.LOOPBACK}:{port}/"

    def ready() -> None:
        print(f"Perturbation Lab is at {url} (Ctrl-C stops it)", flush=True)
        if options.share:
            _invite(shared)
        if not options.no_browser:
            browser.show(url, options.window)

    build = partial(application.build, start, origins, next(iter(shared), None), unread)
    server.serve(build, sockets, workers, ready)
    with contextlib.suppress(OSError):  # Whoever read the output may be gone.
        print("Stopped.", flush=True)
    server.exit_now()


def _invite(addresses: Sequence[str]) -> None:
    import segno

    if not addresses:
        print("This machine is on no network, so nobody can join yet. Connect, and start again.")
    else:
        print(f"Anyone on this network can join at {' or '.join(addresses)}")
        blocks = (sys.stdout.encoding or "").lower().startswith("utf")
        segno.make(addresses[0]).terminal(compact=blocks)
    sys.stdout.flush()
