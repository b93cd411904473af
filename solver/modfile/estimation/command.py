"""The `estimation` command, which here only sets the parameters to the values that were chosen."""

import math
from itertools import takewhile

from solver.errors import MissingFileError, ModelError, SolverError
from solver.matlab.errors import MatlabError
from solver.modfile.estimation.blocks import Estimated, EstimatedParams
from solver.modfile.estimation.mode_file import find_mode_file, read_mode
from solver.modfile.native.embedding import Embedding
from solver.modfile.native.plan import FilePlan
from solver.modfile.settings import literal, split_options
from solver.modfile.statements import Statement
from solver.modfile.support import commands
from solver.modfile.support.options import AFTER_ESTIMATION

MODE, INITIAL, CALIBRATION = CHOICES = ("mode", "initial", "calibration")
_NAMES = {MODE: "the mode", INITIAL: "the initial values"}
_MOST_NAMES_SHOWN = 6


class Estimation:
    """The estimation of one execution of a file.

    Attributes
    ----------
    used : str
        Which of `CHOICES` the parameters are at.
    uncalibrated : set of str
        The estimated parameters to which the file gives no value of its own.
    precedes_run : bool
        Whether Dynare would have estimated before the point at which the model is taken.
    """

    def __init__(self, plan: FilePlan, matlab: Embedding) -> None:
        self._plan, self._matlab, self._values = plan, matlab, matlab.values
        self.blocks = EstimatedParams(matlab.values)
        self.used, self.precedes_run = CALIBRATION, False
        self.uncalibrated: set[str] = set()
        self._options: dict[str, str] = {}
        self._assigned: dict[str, str | float] = {}
        self._command: Statement | None = None
        self._failure: ModelError | None = None
        self._mode_path = ""
        self._mode: list[float] = []
        self._no_mode: SolverError | None = None

    def read(self, statement: Statement) -> None:
        """Read a block or a command. An error matters only if the block's values are wanted."""
        if statement.kind in commands.ESTIMATION_BLOCKS:
            try:
                self.blocks.read(statement)
            except ModelError as error:
                self._failure = self._failure or error
        else:
            self._command = statement
            self._read_assigned_options()
            self._options |= {
                name: x.text.strip() for name, x in split_options(statement)[0].items()
            }

    def _read_assigned_options(self) -> None:
        """Take the options that MATLAB code has set in `options_` since the last command."""
        for name in ("mode_file", "mode_compute", "mh_replic"):
            value = self._matlab.workspace.options.get(name)
            if isinstance(value, str | float) and value != self._assigned.get(name):
                self._options[name], self._assigned[name] = str(value), value

    def _look_ahead_for_mode(self) -> None:
        """Look for the values. A file often searches first, and then starts again at the mode."""
        self._look_for_values()
        later = (s for s in self._plan.looked_ahead if self._command and s.at > self._command.at)
        for statement in takewhile(lambda s: s.kind in commands.ESTIMATORS, list(later)):
            if not self._mode and "mode_file" in split_options(statement)[0]:
                self.read(statement)
                self._look_for_values()

    def run(self, command: Statement) -> None:
        """Leave the parameters as the command would for the statements after it."""
        self.read(command)
        if command is self._plan.statements[-1]:
            self._look_ahead_for_mode()
            # A file that ends here keeps the numbers that every release has given it. No release
            # without OccBin could open a file that has it.
            has_occbin = any(s.kind == "occbin_constraints" for s in self._plan.looked_ahead)
            default = self._best if has_occbin and self.other_values else CALIBRATION
            self._apply(self._plan.values or default, command.at)
            return
        self._look_for_values()
        self.precedes_run = True
        self._matlab.requests.inherit(command, AFTER_ESTIMATION)
        if self.blocks.entries or self._failure:
            self._apply(self._plan.values or self._best, command.at)

    def finish(self, at: int) -> None:
        """Read ahead from offset `at`, where the model is taken, and apply a choice of values."""
        if self._command:
            return
        for statement in self._plan.looked_ahead:
            if statement.at > at and statement.kind != "occbin_constraints" and not self._command:
                self.read(statement)
        self._look_ahead_for_mode()
        self._apply(self._plan.values or CALIBRATION, at)

    @property
    def _at(self) -> int:
        return self._command.at if self._command else self.blocks.at

    @property
    def _best(self) -> str:
        return MODE if self._mode else INITIAL

    @property
    def other_values(self) -> tuple[str, ...]:
        """The choices besides the calibration, the mode first."""
        if self._failure or not self.blocks.entries:
            return ()
        return (MODE, INITIAL) if self._mode else (INITIAL,)

    def _look_for_values(self) -> None:
        """Read the mode file, and note which parameters the calibration leaves out."""
        values, source, entries = self._values, self._plan.source, self.blocks.entries
        self._mode, self._no_mode = [], None
        if not entries:
            return
        self.uncalibrated |= {
            entry.names[0]
            for entry in entries
            if entry.kind == "parameter" and math.isnan(self._current(entry))
        }
        named = self._options.get("mode_file", "").strip("'\"")
        self._mode_path = find_mode_file(values.machine, named, source.stem) or ""
        if self._mode_path:
            try:
                self._mode = read_mode(values.machine, self._mode_path, entries)
            except MatlabError as fault:
                self._no_mode = fault.at(source.error, self._at).error()
            except SolverError as error:
                self._no_mode = error
        elif named or self._plan.values == MODE:
            name = f"{named.removesuffix('.mat') or source.stem + '_mode'}.mat"
            reason = f"The mode file `{name}` is not in the project. Add it."
            self._no_mode = MissingFileError.of(source.error(self._at, reason), name)

    def _current(self, entry: Estimated) -> float:
        """Return an entry's calibrated value, or NaN if it has none."""
        values, shocks = self._values, self._matlab.shocks
        if entry.kind == "parameter":
            node = values.parameters.get(entry.names[0])
            return math.nan if node is None else values.number(node)
        pair = min(entry.names), max(entry.names)
        return values.number(shocks.entries.get(pair, values.graph.zero)) or math.nan

    def _apply(self, choice: str, at: int) -> None:
        if choice == CALIBRATION:
            return
        if self._failure:
            raise self._failure
        if not self.blocks.entries:
            if self._command and self._command is not self._plan.statements[-1]:
                return  # It only runs the smoother.
            raise ModelError(
                f'The file has no `estimated_params` block, so it cannot give `values="{choice}"`. '
                "Leave `values` out."
            )
        if choice == MODE and self._no_mode:
            raise self._no_mode
        values, self.used = self._values, choice
        of_shocks: dict[str, dict[tuple[str, ...], int]] = {"stderr": {}, "corr": {}}
        for i, entry in enumerate(self.blocks.entries):
            number = self._mode[i] if choice == MODE else math.nan
            number = self._initial(entry) if math.isnan(number) else number
            if math.isnan(number) or not entry.in_model:
                continue
            node, name = values.guarded(values.graph.number(number), self._at), entry.names[0]
            if entry.kind == "parameter":
                values.set_helper(name, values.set_parameter(name, node, self._at), at)
            else:
                of_shocks[entry.kind][entry.key[1:]] = node
        self._matlab.shocks.set_estimates(of_shocks["stderr"], of_shocks["corr"], self._at)
        self._matlab.workspace.changed()

    def _initial(self, entry: Estimated) -> float:
        """Return the value from which Dynare starts, or NaN to keep the calibration."""
        if not math.isnan(entry.initial):
            return entry.initial
        keeps = self.blocks.use_calibration and not math.isnan(self._current(entry))
        return math.nan if keeps else entry.prior_mean

    def warnings(self, is_calibration_meant: bool) -> list[tuple[int, str]]:
        """Return the warning, if the values may not be those that Dynare would use.

        `is_calibration_meant` is true if the file solves the model before any estimation.
        """
        if self.used == CALIBRATION:
            said = "" if is_calibration_meant else self._about_calibration()
        elif self.used == MODE:
            said = self._about_mode()
        else:
            said = self._about_initial_values()
        if self._no_mode and not (self.used == CALIBRATION and is_calibration_meant):
            said += f" {getattr(self._no_mode, 'reason', self._no_mode)}"
        return [(self._at, said.strip())] if said else []

    @property
    def _not_run(self) -> str:
        return f"`{self._command.kind}` is not run" if self._command else "Nothing is estimated"

    def _is_on(self, option: str) -> bool:
        """Return whether an option that is on by default has not been set to zero."""
        return literal(self._options.get(option, "1")) != 0.0

    @property
    def _would_estimate(self) -> bool:
        """Whether Dynare would search for the mode, or sample from the posterior."""
        is_bayesian = any(entry.shape for entry in self.blocks.entries)
        samples = is_bayesian and (self._is_on("mh_replic") or "load_mh_file" in self._options)
        return self._is_on("mode_compute") or samples

    def _about_calibration(self) -> str:
        kept = f"{self._not_run}, so the parameters keep the values written above it."
        if not (self.blocks.entries or self._failure):
            is_last = self._command is self._plan.statements[-1]
            only_smooths = "smoother" in self._options or not self._is_on("mode_compute")
            return kept if self._command and (is_last or not only_smooths) else ""
        said = f"{kept} These are the calibration, and may be placeholders."
        if self._failure:
            line, reason = self._failure.line, self._failure.reason
            return f"{said} No other values are available, as line {line} cannot be read: {reason}"
        others = " and ".join(f'{_NAMES[name]} (`values="{name}"`)' for name in self.other_values)
        return f"{said} The file also offers {others}."

    def _about_mode(self) -> str:
        said, pairs = "", zip(self.blocks.entries, self._mode, strict=True)
        if self._command and self._would_estimate:
            said = (
                f"{self._not_run}. The parameters are at the mode in `{self._mode_path}`, and "
                "Dynare would go on to estimate them."
            )
        elif "mode_file" not in self._options:
            said = f"The mode is taken from `{self._mode_path}`, which the file does not name."
        if lacking := [f"`{entry.label}`" for entry, x in pairs if math.isnan(x)]:
            listed = ", ".join(lacking[:_MOST_NAMES_SHOWN])
            more = " and others" if lacking[_MOST_NAMES_SHOWN:] else ""
            said += f" `{self._mode_path}` lacks {listed}{more}, so initial values are used there."
        return said

    def _about_initial_values(self) -> str:
        if self._command and not self._would_estimate and "mode_file" not in self._options:
            return ""
        return (
            f"{self._not_run}. The parameters are at their initial values (the prior mean where "
            "none is given), which are not estimates."
        )
