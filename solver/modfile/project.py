"""A project's files, from a folder, a .zip or an upload, and the search for a file by name."""

import io
import os
import posixpath
import re
import stat
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from solver import limits
from solver.errors import LimitError, ModelError, SolverError
from solver.lazy import lazy
from solver.modfile.source import decode, normalize

Content = str | bytes
Request = tuple[str, tuple[str, ...], bool]

_MODELS = (".mod", ".dyn")
_USELESS = re.compile(
    r"(^|/)(\.[^./]|__MACOSX/)|\.(pdf|png|jpe?g|gif|eps|ps|svg|fig|tiff?|docx?|pptx?|xlsx?|tex|log"
    r"|aux|bib|html?|asv|bak|exe|dll|mex\w*|so|zip|rar|7z|gz|mp4|ipynb|nb)$|~$",
    re.I,
)
_WALKED_ENTRIES = 20_000
_UTF8_NAME = 0x800
"""The flag by which a .zip says that an entry's name is in UTF-8."""


def _plain(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/"))


def comparable(name: str) -> str:
    """Return a file name in a form that ignores case and how accents are encoded.

    macOS often stores "é" as an "e" followed by an accent, while editors write one character.
    """
    return unicodedata.normalize("NFC", name).lower()


def _entry_name(entry: zipfile.ZipInfo) -> str:
    """macOS writes UTF-8 names without the flag, so `zipfile` reads them as code page 437."""
    name = entry.filename
    if not entry.flag_bits & _UTF8_NAME:
        with suppress(UnicodeError):
            name = name.encode("cp437").decode("utf-8")
    return unicodedata.normalize("NFC", name)


def _check_totals(count: int, size: int) -> None:
    if count > limits.PROJECT_FILES or size > limits.PROJECT_BYTES:
        raise LimitError(
            f"The project exceeds the limit of {limits.PROJECT_FILES:,} files or "
            f"{limits.PROJECT_BYTES:,} bytes, unpacked. Leave out results and data that the "
            "model does not read."
        )


def checked(files: object) -> dict[str, Content]:
    """Check the `files` argument, and return it with normalized paths."""
    if not isinstance(files, Mapping) or not all(
        isinstance(name, str) and isinstance(content, str | bytes | bytearray)
        for name, content in files.items()
    ):
        raise ModelError('`files` maps names to text or bytes, such as {"helper.m": "..."}.')
    _check_totals(len(files), sum(map(len, files.values())))
    return {_plain(name): c if isinstance(c, str) else bytes(c) for name, c in files.items()}


def _as_text(name: str, content: Content) -> Content:
    """Return the content decoded if the file is text, and otherwise unchanged."""
    if not name.lower().endswith(".mat"):
        with suppress(SolverError):
            return normalize(content) if isinstance(content, str) else decode(content)
    return content


def _unzip(content: bytes, name: str) -> dict[str, Content]:
    _check_totals(content.count(b"PK\x01\x02") // 10, len(content))
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = archive.infolist()
            for entry in entries:
                _check_entry(entry, name)
            kept = [
                e for e in entries if not e.is_dir() and not _USELESS.search(_plain(e.filename))
            ]
            _check_totals(0, sum(entry.file_size for entry in entries) // 10)
            _check_totals(len(kept), sum(entry.file_size for entry in kept))
            return {_plain(_entry_name(e)): archive.open(e).read(e.file_size + 1) for e in kept}
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        ValueError,
        RuntimeError,
        LookupError,
    ):
        raise ModelError(f"{name} is damaged, or is not a .zip file. Pack it again.") from None


def _check_entry(entry: zipfile.ZipInfo, name: str) -> None:
    path, what = _entry_name(entry).replace("\\", "/"), ""
    if ".." in path.split("/") or re.match(r"/|[A-Za-z]:", path):
        what = "points outside the archive. Pack the project's own folder"
    elif stat.S_ISLNK(entry.external_attr >> 16):
        what = "is a link. Pack the file itself"
    elif entry.flag_bits & 1:
        what = "has a password. Pack the project without one"
    elif entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        what = "is packed by an unusual method. Pack it as an ordinary .zip"
    if what:
        raise ModelError(f"{name} is refused: `{path[:100]}` {what}.")


def read_files(source: str | os.PathLike[str] | Mapping[str, Content]) -> dict[str, Content]:
    """Read a project's files from a folder, a .zip or a set of uploads.

    Figures, documents and hidden files are left out. If everything in a .zip is inside one folder,
    that folder is removed from the paths.

    Parameters
    ----------
    source : str, path, or mapping of str to str or bytes
        A path, or the contents of files by name. Any .zip among them is unpacked.

    Returns
    -------
    dict of str to str or bytes
        The files by relative path, to pass to `parse`. Text is decoded; data stays as bytes.

    Examples
    --------
    >>> import solver
    >>> solver.read_files({"rbc.mod": b"var k;", "figure.pdf": b"%PDF"})
    {'rbc.mod': 'var k;'}
    """
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        source = Folder(path).whole() if os.path.isdir(path) else {path.name: read_bytes(path)}
    files: dict[str, Content] = {}
    for name, content in checked(source).items():
        if name.lower().endswith(".zip") and isinstance(content, bytes):
            inner = _unzip(content, name)
            top = posixpath.commonpath([posixpath.dirname(key) for key in inner] or [""])
            files |= {key[len(top) :].lstrip("/"): data for key, data in inner.items()}
            _check_totals(len(files), sum(map(len, files.values())))
        elif not _USELESS.search(name):
            files[name] = content
    return {name: _as_text(name, files[name]) for name in sorted(files)}


def model_files(files: Mapping[str, Content]) -> tuple[str, ...]:
    """Return the .mod files that may be a project's main file: those that no other includes.

    Parameters
    ----------
    files : mapping of str to str or bytes
        The project's files, as `read_files` returns them.

    Returns
    -------
    tuple of str
        Their paths, sorted. If every .mod file is included by another, all are returned.

    Examples
    --------
    >>> import solver
    >>> solver.model_files({"main.mod": '@#include "shocks.mod"', "shocks.mod": ""})
    ('main.mod',)
    """
    names = sorted(name for name in files if name.lower().endswith(_MODELS))
    included = set()
    for name in names:
        if isinstance(text := _as_text(name, files[name]), str):
            for found in re.findall(r'(?m)^[ \t]*@#[ \t]*include[ \t]*"([^"\n]*)"', text):
                included.add(comparable(_plain(posixpath.join(posixpath.dirname(name), found))))
    return tuple([name for name in names if comparable(_plain(name)) not in included] or names)


def read_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise OSError(0, "it is not a file")
        with path.open("rb") as file:
            return file.read(min(os.fstat(file.fileno()).st_size, limits.PROJECT_BYTES) + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "not a valid path"
        raise ModelError(f"Cannot read {path}: {cause}. Check the path.") from None


class Folder(Mapping[str, Content]):
    """The files in and below a folder, read on demand. Links that lead out of it are ignored."""

    def __init__(self, root: Path) -> None:
        self._root = Path(os.path.realpath(root))

    def __contains__(self, name: object) -> bool:
        with suppress(OSError, ValueError):
            path = self._root / str(name)
            return path.is_file() and Path(os.path.realpath(path)).is_relative_to(self._root)
        return False

    def __getitem__(self, name: str) -> bytes:
        if name not in self:
            raise KeyError(name)
        return read_bytes(self._root / name)

    def whole(self) -> dict[str, Content]:
        _check_totals(len(self), sum((self._root / name).stat().st_size for name in self))
        return dict(self)

    def spellings(self, key: str) -> list[str]:
        """Return the paths on disk that equal this one up to case and the encoding of accents."""
        paths = ["."]
        for part in key.split("/"):
            paths = [
                f"{folder}/{name}"
                for folder in paths
                for name in self._list(folder)
                if comparable(name) == comparable(part)
            ]
        return sorted(map(_plain, paths))

    def _list(self, folder: str) -> list[str]:
        with suppress(OSError, ValueError):
            return os.listdir(self._root / folder)
        return []

    @lazy
    def _names(self) -> list[str]:
        names, seen = [], 0
        for folder, below, files in os.walk(self._root):
            below[:] = sorted(name for name in below if not name.startswith("."))
            paths = (Path(folder, name).relative_to(self._root).as_posix() for name in files)
            names += [path for path in paths if not _USELESS.search(path) and path in self]
            if (seen := seen + 1 + len(files)) > _WALKED_ENTRIES:
                break
        return names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class ProjectFiles:
    """A project's files, with paths relative to the `folder` of the main file.

    `used` holds the paths that have been found, and `requests` every search so far. Folders that
    the code does not name are searched only if this is a `whole` project, such as a .zip.
    """

    def __init__(self, files: Mapping[str, Content], folder: str = ".", whole: bool = True) -> None:
        self._files, self._folder, self._whole = files, folder or ".", whole
        self._texts: dict[str, str] = {}
        self._contents: dict[str, Content] = {}
        self.requests: dict[Request, str | None] = {}

    @property
    def used(self) -> set[str]:
        return {path for path in list(self.requests.values()) if path}

    def find(self, name: str, folders: Sequence[str] = (), anywhere: bool = False) -> str | None:
        """Return the path of a file, ignoring case. With `anywhere`, search every folder."""
        request = name[:300], tuple(folders), anywhere
        if request in self.requests:
            return self.requests[request]
        key = self._search(_plain(request[0]), folders, anywhere)
        found = key and self._relative(key)
        if found or len(self.requests) < 10_000:
            self.requests[request] = found
        return found

    def _relative(self, key: str) -> str:
        deep = "/_" * (key + self._folder).count("..")
        return posixpath.relpath(f"{deep}/{key}", f"{deep}/{self._folder}")

    def _key(self, path: str) -> str:
        return _plain(posixpath.join(self._folder, path.replace("\\", "/")))

    @lazy
    def _by_name(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for key in sorted(self._files):
            found.setdefault(comparable(posixpath.basename(key)), []).append(key)
        return found

    def _at(self, key: str) -> str | None:
        if key in self._files:
            return key
        files, wanted = self._files, comparable(key)
        if isinstance(files, Folder):
            candidates = files.spellings(key)
        else:
            candidates = self._by_name.get(posixpath.basename(wanted), [])
        return next((k for k in candidates if comparable(k) == wanted and k in files), None)

    def _search(self, name: str, folders: Sequence[str], anywhere: bool) -> str | None:
        base = comparable(posixpath.basename(name))
        for folder in (".", *folders):
            if folder.endswith("**"):
                top = comparable(f"{self._key(folder[:-2])}/".removeprefix("./"))
                below = self._by_name.get(base, ())
                if key := next((key for key in below if comparable(key).startswith(top)), None):
                    return key
            elif key := self._at(self._key(posixpath.join(folder, name))):
                return key
        if not anywhere or not self._whole:
            return None
        named = self._by_name.get(base, [])
        return named[0] if len(named) == 1 else None

    def _content(self, path: str) -> Content:
        if path not in self._contents:
            self._contents[path] = self._files[self._key(path)]
            _check_totals(len(self._contents), sum(map(len, list(self._contents.values()))))
        return self._contents[path]

    def text(self, path: str) -> str:
        if path not in self._texts:
            content = self._content(path)
            try:
                self._texts[path] = (
                    normalize(content) if isinstance(content, str) else decode(content)
                )
            except (LimitError, ModelError) as error:
                raise type(error)(f"{path}: {error}") from None
        return self._texts[path]

    def include(self, name: str, folders: Sequence[str]) -> str | None:
        path = self.find(name, folders, anywhere=True)
        return self.text(path) if path else None

    def data(self, path: str) -> bytes:
        content = self._content(path)
        return content.encode(errors="replace") if isinstance(content, str) else content

    def narrow(self) -> dict[str, Content]:
        """Discard the files that have not been used, and return the others."""
        kept = {path: _as_text(path, self._content(path)) for path in sorted(self.used)}
        self._files, self._folder, self._whole, self._contents = kept, ".", True, {}
        self.__dict__.pop("_by_name", None)
        return dict(kept)
