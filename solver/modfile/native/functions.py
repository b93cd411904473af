"""Dynare's own MATLAB functions, as far as a model's values depend on them."""

from collections.abc import Callable
from functools import partial
from typing import Any, cast

from solver.matlab.errors import MatlabError, Unknown, Unsupported, forced
from solver.matlab.library import BUILTINS, Builtin, Call
from solver.matlab.library.ignored import nothing
from solver.matlab.machine import Frame
from solver.matlab.syntax import MatlabNode
from solver.matlab.values import Value, is_cell, items, text
from solver.modfile.native.embedding import Embedding
from solver.modfile.source import suggestion
from solver.modfile.support import commands
from solver.modfile.values import WRITE_THE_VALUE

_SILENT = commands.IGNORED_COMMANDS | commands.words(
    """set_dynare_seed disp_verbose model_info print_table dyn_waitbar dyn_waitbar_close
    CheckPath datatomfile dyntable disp_dr dyn_latex_table dyn_saveas
    dyn_figure skipline send_endogenous_variables_to_workspace send_irfs_to_workspace dprintf
    send_exogenous_variables_to_workspace simult_ simult dseries dates report get_irf get_mean
    get_smooth get_update print_info disp_th_moments disp_moments disp_steady_state
    th_autocovariances
    sample_hp_filter one_sided_hp_filter sample_autocovariance dynare_config warning_config"""
)


def _host(frame: Frame) -> Embedding:
    return cast(Embedding, frame.machine.host)


def _declared(frame: Frame, name: Value, kind: str) -> str:
    name = forced(name)
    word = text(items(name)[0] if is_cell(name) else name).rstrip()
    declarations = _host(frame).values.declarations
    if declarations.kinds.get(word) != kind:
        fix = suggestion(word, declarations.named(kind), "Declare it first.")
        raise MatlabError(f"`{word}` is not declared with `{kind}`. {fix}")
    return word


def _set(kind: str, call: Call, name: Value, value: Value) -> None:
    _host(call.frame).assign(_declared(call.frame, name, kind), value)


def _abandon_set(kind: str, frame: Frame, node: MatlabNode, fault: MatlabError) -> None:
    """Handle a call that cannot be run. If it names its target, only that becomes unknown."""
    arguments = node.parts[1].parts if node.parts else ()
    name = arguments[0].value if arguments and arguments[0].kind == "constant" else None
    if _host(frame).values.declarations.kinds.get(name or "") != kind:
        raise fault.unknown(fatal=True)
    _host(frame).assign(str(name), Unknown(fault))


def _get_parameter(call: Call, name: Value) -> Value:
    host = _host(call.frame)
    host.exchange()
    node = host.values.parameters.get(_declared(call.frame, name, "parameters"))
    return float("nan") if node is None else host.values.read(node)


def _get_standard_error(call: Call, name: Value) -> Value:
    host = _host(call.frame)
    host.exchange()
    return host.values.read(host.workspace.standard_error(_declared(call.frame, name, "varexo")))


def _stoch_simul(call: Call) -> tuple[Value, ...]:
    _host(call.frame).command("stoch_simul")
    return 0.0, *(call.frame.machine.globals[name] for name in ("oo_", "options_", "M_"))


def _resol(call: Call) -> tuple[Value, ...]:
    """Return (dr, info, M_, options_, oo_) as Dynare 4 does, or without options_ as in 5."""
    _host(call.frame).command("steady")
    names = ("M_", "options_", "oo_") if call.wanted == 5 else ("M_", "oo_")
    rule = Unknown(Unsupported(f"The decision rule is computed by Dynare. {WRITE_THE_VALUE}"))
    return rule, 0.0, *(call.frame.machine.globals[name] for name in names)


def _steady(call: Call) -> None:
    _host(call.frame).command("steady")
    nothing("steady", call)


def _foresight(kind: str, call: Call) -> Value:
    """Run a perfect-foresight command that the code calls. Dynare 6's versions return `oo_`."""
    _host(call.frame).command(kind)
    return call.frame.machine.globals["oo_"] if call.wanted else None


def _table() -> dict[str, Builtin]:
    table = {name: Builtin(name, partial(nothing, name), True, takes="nothing") for name in _SILENT}
    del table["periods"], table["forecast"]

    def add(name: str, function: Callable[..., Any], **options: Any) -> None:
        table[name] = Builtin(name, function, context=True, **options)

    for name, kind in (("set_param_value", "parameters"), ("set_shock_stderr_value", "varexo")):
        abandon = partial(_abandon_set, kind)
        add(name, partial(_set, kind), takes="unknowns", effects="anywhere", abandon=abandon)
    add("get_param_by_name", _get_parameter)
    add("get_shock_stderr_by_name", _get_standard_error)
    add("stoch_simul", _stoch_simul, takes="nothing")
    add("resol", _resol, takes="nothing")
    add("steady", _steady, takes="nothing")
    for kind in ("perfect_foresight_setup", "perfect_foresight_solver"):
        add(kind, partial(_foresight, kind), takes="nothing")
    add("add_auxiliary_variables_to_steadystate", lambda call, ys, *others: ys, takes="unknowns")
    return table | {"ln": BUILTINS["log"]}


FUNCTIONS = _table()
