"""Perturbation and projection solutions of DSGE models, at any order.

The names here are the public interface; docs/library.md describes them.
"""

from solver import kernel_cache as _kernel_cache

# isort: split
from solver import teaching
from solver.analysis.accuracy import Errors
from solver.analysis.forecasts import Forecast
from solver.analysis.moments import Moments
from solver.analysis.welfare import Welfare
from solver.compilation.precompile import warm_up, warm_up_aside
from solver.distributions.priors import Prior
from solver.errors import (
    DeterminacyError,
    LimitError,
    MissingFileError,
    ModelError,
    SolverError,
    SteadyStateError,
    TargetError,
)
from solver.examples import Example, gallery, load
from solver.examples.exact import exact
from solver.experiments.accuracy_study import AccuracyStudy, accuracy_study
from solver.experiments.batch_means import BatchMeans
from solver.experiments.boundary import determinacy_boundary
from solver.experiments.business_cycle import business_cycle, cyclical_components
from solver.experiments.calibration import calibrate
from solver.experiments.comparison import Comparison, Row, compare
from solver.experiments.elasticities import elasticities
from solver.experiments.loss import expected_loss
from solver.experiments.outline import Outline, outline
from solver.experiments.sobol import sensitivity
from solver.experiments.sweep import sweep
from solver.experiments.verdict import Verdict, verdict
from solver.model import Model, decode, model_files, parse, read_files
from solver.model.experiment import has_experiment
from solver.modfile.data.table import read_data
from solver.processes import stop_warm_up
from solver.projection.functional import solve_functional
from solver.projection.newton import ConvergenceError
from solver.simulation.impulse_responses import Response
from solver.simulation.path import Path
from solver.simulation.schemes import SchemeInfo, schemes
from solver.simulation.shocks import draw_shocks
from solver.solution.accuracy import Accuracy, accuracy
from solver.solution.exact import ExactSolution
from solver.solution.linear_matrices import solve_linear
from solver.solution.occbin import OccBinPath, occbin
from solver.solution.perfect_foresight import ForesightPath, exact_response, perfect_foresight
from solver.solution.perturbation import Solution
from solver.solution.projection import GlobalSolution, project, project_seconds
from solver.solution.solve import highest_order, solve, solve_kim
from solver.version import __version__
from solver.watching import watched

_kernel_cache.drop_outdated()

__all__ = [
    "Accuracy",
    "AccuracyStudy",
    "BatchMeans",
    "Comparison",
    "ConvergenceError",
    "DeterminacyError",
    "Errors",
    "ExactSolution",
    "Example",
    "Forecast",
    "ForesightPath",
    "GlobalSolution",
    "LimitError",
    "MissingFileError",
    "Model",
    "ModelError",
    "Moments",
    "OccBinPath",
    "Outline",
    "Path",
    "Prior",
    "Response",
    "Row",
    "SchemeInfo",
    "Solution",
    "SolverError",
    "SteadyStateError",
    "TargetError",
    "Verdict",
    "Welfare",
    "__version__",
    "accuracy",
    "accuracy_study",
    "business_cycle",
    "calibrate",
    "compare",
    "cyclical_components",
    "decode",
    "determinacy_boundary",
    "draw_shocks",
    "elasticities",
    "exact",
    "exact_response",
    "expected_loss",
    "gallery",
    "has_experiment",
    "highest_order",
    "load",
    "model_files",
    "occbin",
    "outline",
    "parse",
    "perfect_foresight",
    "project",
    "project_seconds",
    "read_data",
    "read_files",
    "schemes",
    "sensitivity",
    "solve",
    "solve_functional",
    "solve_kim",
    "solve_linear",
    "stop_warm_up",
    "sweep",
    "teaching",
    "verdict",
    "warm_up",
    "warm_up_aside",
    "watched",
]
