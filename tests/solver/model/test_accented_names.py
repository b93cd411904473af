"""File names with accents, in each form in which macOS, Windows and Linux write them."""

import io
import unicodedata
import zipfile

import pytest

import solver

FILES = {
    "modèle.mod": """var y; varexo e; parameters rho;
run('Données/calibración');
@#include "à côté/é.inc"
rho = x*z; model; y = rho*y(-1) + e; end;""",
    "Données/calibración.m": "x = 0.5;",
    "à côté/é.inc": "z = 0.8;",
    "Données/é.inc": "z = 0;",
}


def zip_without_utf8_flag(files, encoding):
    """`zipfile` sets the flag, so it writes placeholders that are then replaced."""
    names = [name.encode(encoding) for name in files]
    placeholders = [chr(ord("A") + at) * len(name) for at, name in enumerate(names)]
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for placeholder, text in zip(placeholders, files.values(), strict=True):
            archive.writestr(placeholder, text)
    content = packed.getvalue()
    for placeholder, name in zip(placeholders, names, strict=True):
        content = content.replace(placeholder.encode(), name)
    return content


def in_form(form):
    return {unicodedata.normalize(form, name): text for name, text in FILES.items()}


@pytest.mark.parametrize("form", ["NFC", "NFD"])
@pytest.mark.parametrize("source", ["zip", "zip without flag", "folder", "file", "upload"])
def test_a_project_opens_however_its_names_are_encoded(tmp_path, form, source):
    files, path = in_form(form), tmp_path / "project.zip"
    if source == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in files.items():
                archive.writestr(name, text)
    elif source == "zip without flag":
        path.write_bytes(zip_without_utf8_flag(files, "utf-8"))
    else:
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text, "utf-8")
    main = next(iter(files))
    if source == "upload":
        model = solver.parse(files.pop(main), name=main, files=files)
    elif source == "file":
        model = solver.load(tmp_path / main)
    else:
        model = solver.load(tmp_path if source == "folder" else path, main="modèle")
    assert unicodedata.normalize("NFC", model.name) == "modèle"
    assert model.parameters == {"rho": 0.4}


def test_a_zip_in_the_old_code_page_of_windows_keeps_its_names():
    packed = zip_without_utf8_flag(in_form("NFC"), "cp437")
    assert solver.read_files({"project.zip": packed}) == FILES
