"""What a model was read from, and a cache of the symbolic work for each such source."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

from solver.equations.planner import Planner
from solver.model.file_contents import FileContents
from solver.model.runs import Request
from solver.model.structure import Structure
from solver.modfile.macros.expansion import expand
from solver.modfile.project import Content, ProjectFiles


@dataclass(frozen=True)
class Origin:
    """Everything that is needed to read a model again, in this process or another."""

    text: str
    name: str
    file: str
    defines: dict[str, object]
    planner: Planner | None = None
    files: tuple[tuple[str, Content], ...] = ()
    request: Request = field(default_factory=Request)

    def __hash__(self) -> int:
        return hash((self.text, self.file))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Origin) and self._key() == other._key()

    def _key(self) -> tuple[object, ...]:
        return self.text, self.file, repr(self.defines), self.planner, self.files, self.request


@lru_cache(16)
def _cache_slot(origin: Origin) -> list[FileContents]:
    """Return the cache slot for an origin. A list, so that `cache_contents` can fill it later."""
    return []


def cached_contents(origin: Origin) -> FileContents | None:
    return next(iter(_cache_slot(origin)), None)


def cache_contents(origin: Origin, contents: FileContents) -> None:
    _cache_slot(origin)[:] = [contents]


@lru_cache(16)
def structure_of(origin: Origin) -> Structure:
    """Return the symbolic form of a model, reading its files unless that is cached."""
    if origin.planner is not None:
        base = structure_of(replace(origin, planner=None))
        return Structure(base.contents, origin.planner, base)
    if contents := cached_contents(origin):
        return Structure(contents)
    project = ProjectFiles(dict(origin.files))
    expansion = expand(origin.text, origin.file, origin.defines, project.include)
    return Structure(FileContents(expansion, project, origin.request))
