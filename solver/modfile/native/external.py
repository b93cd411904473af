"""External functions in the model block. Their formulas are inlined into the equations."""

from collections.abc import Sequence, Set

from solver.algebra.graph import Graph
from solver.matlab.errors import MatlabError, Unknown, Unsupported
from solver.matlab.formulas import Formula, node_of
from solver.matlab.interpreter import Interpreter
from solver.matlab.library import Builtin
from solver.matlab.values import Handle, OpenStruct, Value, first, text, whole
from solver.modfile.project import ProjectFiles


class Externals:
    """Inlines external functions, so that their derivatives need not be supplied.

    `declared` holds the names given to `external_function`.
    """

    def __init__(
        self, project: ProjectFiles, declared: Set[str], parameters: Sequence[str]
    ) -> None:
        self._project, self._declared, self._parameters = project, declared, parameters

    def __call__(self, graph: Graph, name: str, arguments: list[int]) -> int | None:
        if name not in self._declared and not self._project.find(f"{name}.m"):
            return None

        def parameter(name: Value) -> Formula:
            if text(name) not in self._parameters:
                raise MatlabError(f"`{name}` is not a parameter.")
            return Formula(graph, graph.leaf("constant", name))

        def by_place(places: list[Value], wanted: int) -> list[Value]:
            (place,) = places
            return [parameter(dict(enumerate(self._parameters, 1))[whole(place)])]

        builtins = {"get_param_by_name": Builtin("get_param_by_name", parameter)}
        machine = Interpreter(self._project, builtins=builtins)
        machine.globals["M_"] = OpenStruct(
            {"params": Handle("params", by_place)},
            lambda field: Unsupported(f"`M_.{field}` is not known here. Pass it as an argument."),
        )
        machine.new_global = Unknown(
            MatlabError("It reads a global variable. Pass that as an argument.")
        )
        constants = [graph.constant(node) for node in arguments]
        given = [
            Formula(graph, n) if x is None else x for n, x in zip(arguments, constants, strict=True)
        ]
        with machine.guarding():
            return node_of(graph, first(machine.call(name, given, 1)))
