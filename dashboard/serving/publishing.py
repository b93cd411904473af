"""`perturbation-lab publish`: the lessons, their exercises or a talk, as one HTML file."""

import argparse
import os
import sys
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path

import solver
from dashboard.export import publish as publisher
from dashboard.export import slide_file
from dashboard.export.handout import handout
from dashboard.export.page import problem_set
from dashboard.export.publish.screens import LESSON_POINTS, SLIDE_POINTS
from dashboard.pages.job import Job
from dashboard.slides.slide import Slide
from dashboard.state.settings import SettingError, quoted
from dashboard.ui.session import pool

SETS = ("problems", "answers")


class Reporting(Job):
    """Prints its progress: on one line of a terminal, and otherwise at every tenth."""

    steps = -1

    def progress(self, fraction: float | None = None, text: str = "") -> None:
        terminal = sys.stderr.isatty()
        if (
            fraction is not None
            and (steps := int(fraction * (200 if terminal else 10))) > self.steps
        ):
            self.steps = steps
            print(
                text, end="\r" if terminal and fraction < 1 else "\n", file=sys.stderr, flush=True
            )

    def executor(self) -> Executor | None:
        return pool.executor(lambda seconds: None)


def _parser() -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(
        prog="perturbation-lab publish",
        description="Write one HTML file that works with no server and no network.",
    )
    add = flags.add_argument
    add("what", metavar="WHAT", help="lessons, problems, answers, or a saved list of slides")
    add("out", type=Path, metavar="OUT.html")
    add("--live", metavar="KEYS", help="the controls that move on every slide, such as sigma,order")
    usual = f"{SLIDE_POINTS} for a slide, {LESSON_POINTS} for a lesson's screen"
    add("--settings", type=int, metavar="N", help=f"the most to compute; default: {usual}")
    printed = flags.add_mutually_exclusive_group().add_argument
    printed("--handout", action="store_true", help="write the slides to print, with no answers")
    printed("--answers", action="store_true", help="write the slides' answer key, to print")
    add("--estimate", action="store_true", help="only say how large the file would be")
    return flags


def publish(arguments: Sequence[str]) -> str:
    """Run the command, and return what went wrong, if anything."""
    flags = _parser()
    options = flags.parse_args(arguments)
    if options.settings is not None and options.settings < 1:
        flags.error("--settings must be 1 or more")
    if (options.handout or options.answers) and options.what in ("lessons", *SETS):
        flags.error("--handout and --answers are for a saved list of slides")
    out: Path = options.out
    if out.suffix.lower() not in (".html", ".htm"):
        return f"{out} is no name for a web page. End it with .html."
    if out.is_dir() or not (out.parent.is_dir() and os.access(out.parent, os.W_OK)):
        return f"cannot write to {out}. Name a file in a folder that exists."
    try:
        text = problem_set(options.what == "answers") if options.what in SETS else _text(options)
        if text and not options.estimate:
            out.write_text(text, "utf-8", "replace")
            print(f"Wrote {out}: {out.stat().st_size / 1e6:.1f} MB.")
    except OSError as error:
        fix = (
            f"Give lessons, {', '.join(SETS)} or a saved list of slides, and then a file to write."
        )
        return f"cannot use {error.filename}: {error.strerror}. {fix}"
    except (SettingError, solver.SolverError) as error:
        return str(error)
    finally:
        pool.stop()
    return ""


def _text(options: argparse.Namespace) -> str:
    if options.what == "lessons":
        title, screens = publisher.LESSONS, publisher.of_lessons(options.settings)
    else:
        slides = slide_file.loads(Path(options.what).read_bytes())
        if options.handout or options.answers:
            return handout(Path(options.what).stem, slides, options.answers, Reporting())
        if options.live is not None:
            slides = _with_live(slides, tuple(filter(None, options.live.split(","))))
        title, screens = Path(options.what).stem, publisher.of_talk(slides, options.settings)
    solver.warm_up()
    job = Reporting()
    print(publisher.cost(screens, job).said(), flush=True)
    pool.allow(os.cpu_count() or 1)
    return "" if options.estimate else publisher.published(title, screens, job)


def _with_live(slides: Sequence[Slide], keys: tuple[str, ...]) -> list[Slide]:
    known = dict.fromkeys(key for slide in slides for key in slide.candidates)
    if unknown := [key for key in keys if key not in known]:
        raise SettingError(f"No slide has {quoted(unknown[0])}. Choose among {', '.join(known)}.")
    return [replace(slide, live=keys) for slide in slides]
