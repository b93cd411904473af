"""A project as a set of files: folders, .zip files, uploads, and what the model keeps of them."""

import io
import pickle
import stat
import subprocess
import sys
import zipfile

import pytest

import solver
from solver import limits

HELPER = "function y = half(x)\ny = x/2;\n"


@pytest.fixture
def files(text):
    return {
        "main.mod": text(values="rho = half(beta);", last="draw_figures;"),
        "half.m": HELPER,
        "draw_figures.m": "plot(1)",
        "unused.m": "a = 1;",
    }


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def written(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def test_every_way_in_gives_the_same_model(files, tmp_path):
    inside = {f"paper/code/{name}": content for name, content in files.items()}
    written(tmp_path, inside | {"paper.zip": zipped(inside | {"__MACOSX/._main.mod": "?"})})
    models = [
        solver.load(tmp_path / "paper/code/main.mod"),
        solver.load(tmp_path / "paper"),
        solver.load(str(tmp_path / "paper.zip")),
        solver.parse(files["main.mod"], files=files, name="main"),
        solver.parse(files["main.mod"], files=inside, name="paper/code/main.mod"),
    ]
    for model in models:
        assert (model.name, model.files) == ("main", {"half.m": HELPER})
        assert model.with_parameters(beta=0.8).parameters == {"rho": 0.4, "beta": 0.8}


def test_a_model_outlives_its_folder_in_another_process(files, tmp_path):
    model = solver.load(written(tmp_path, files)).with_parameters(beta=0.6)
    (tmp_path / "half.m").unlink()
    assert model.with_parameters(beta=0.2).parameters["rho"] == 0.1
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).parameters['rho'])"
    done = subprocess.run(
        [sys.executable, "-c", code], input=pickle.dumps(model), capture_output=True
    )
    assert done.stdout.strip() == b"0.3"


def test_a_file_that_changes_or_appears_is_read_again(text, files, tmp_path):
    assert solver.load(written(tmp_path, files)).parameters["rho"] == 0.25
    assert (
        solver.load(written(tmp_path, {"half.m": HELPER.replace("2", "5")})).parameters["rho"]
        == 0.1
    )
    path = written(tmp_path, {"plain.mod": text()}) / "plain.mod"
    assert solver.load(path).parameters["beta"] == 0.5
    steady = "function ys = f(ys, exo)\nset_param_value('beta', 0.75); ys = [0; 4];"
    written(tmp_path, {"plain_steadystate.m": steady})
    assert solver.load(path).parameters["beta"] == 0.75


def test_the_files_of_another_branch_are_kept(text):
    choice = "function y = choose(b)\nif b > 0.6, y = half(b); else, y = 0.1; end"
    model = solver.parse(
        text(values="rho = choose(beta);"), files={"choose.m": choice, "half.m": HELPER}
    )
    again = solver.parse(model.text, files=model.files, name="other")
    assert again.with_parameters(beta=0.8).parameters["rho"] == 0.4


def test_several_models_need_a_choice(text, files, tmp_path):
    more = {"other.mod": text(equation='@#include "part.mod"'), "part.mod": "p = 3*x;"}
    written(tmp_path, files | more)
    assert solver.model_files(solver.read_files(tmp_path)) == ("main.mod", "other.mod")
    with pytest.raises(solver.ModelError, match="several .mod files: main.mod, other.mod"):
        solver.load(tmp_path)
    with pytest.raises(solver.ModelError, match="Did you mean `other.mod`"):
        solver.load(tmp_path, main="othr.mod")
    assert "p = 3*x;" in solver.load(tmp_path, main="other").text
    assert solver.parse(more["other.mod"], files=more).files == {"part.mod": "p = 3*x;"}


@pytest.mark.parametrize(
    ("part", "written", "missing"),
    [
        ("values", "rho = half(beta);", "half.m"),
        ("values", "calibration;", "calibration.m"),
        ("values", "run('sub/calibration')", "sub/calibration.m"),
        ("values", "load estimates\nrho = rho_hat;", "estimates.mat"),
        ("values", "s = load('a.txt');\nrho = s(1);", "a.txt"),
        ("values", "parameters q;\nset_all(1);\nrho = 0.5;", "set_all.m"),
        ("values", "load_params_and_steady_state('saved.txt');", "saved.txt"),
        ("equation", '@#include "part.inc"', "part.inc"),
        ("first", "external_function(name=bend);", "bend.m"),
    ],
)
def test_a_missing_file_is_named(text, part, written, missing):
    equation = {"bend.m": "p = bend(x);", "set_all.m": "p = q*x;"}.get(missing, "p = x;")
    with pytest.raises(solver.MissingFileError) as caught:
        solver.parse(text(**{"equation": equation, part: written}))
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.missing, error.file) == (missing, "model.mod")


def test_a_steady_state_file_that_would_set_a_parameter_is_named(text):
    with pytest.raises(solver.ModelError, match="or mine_steadystate.m if") as caught:
        solver.parse(text(values="parameters q;", equation="p = q*x;"), name="mine")
    assert caught.value.line == 6


def test_files_are_found_as_on_windows_and_on_the_path(text):
    def rho(values, **files):
        named = {name.replace("__", "/") + ".m": content for name, content in files.items()}
        return solver.parse(text(values=values), files=named).parameters["rho"]

    fifth = HELPER.replace("2", "5")
    assert rho("rho = half(1);", HALF=HELPER) == 0.5
    assert rho("rho = half(1);", lib__half=HELPER) == 0.5
    assert rho("rho = half(1);", half=HELPER, old__half=fifth) == 0.5
    assert rho("addpath('b\\')\nrho = half(1);", a__half=HELPER, b__half=fifth) == 0.2
    assert rho("addpath(genpath('b'))\nrho = half(1);", a__half=HELPER, b__c__half=fifth) == 0.2
    assert rho("rho = mean(1);", old__mean=HELPER) == 1
    with pytest.raises(solver.MissingFileError):
        rho("rho = half(1);", a__half=HELPER, b__half=fifth)


def test_code_reaches_no_file_outside_its_project(text, tmp_path, monkeypatch):
    written(tmp_path, {"private.txt": "0.123", "project/own.txt": "0.3"})
    (tmp_path / "project/link.txt").symlink_to(tmp_path / "private.txt")
    monkeypatch.chdir(tmp_path)
    for name in ("../private.txt", "private.txt", "link.txt", tmp_path / "private.txt"):
        source = text(values=f"addpath ..\na = load('{name}');\nrho = a;")
        path = written(tmp_path, {"project/m.mod": source}) / "project/m.mod"
        for read in (
            solver.load,
            lambda p: solver.load(p.parent),
            lambda p: solver.parse(p.read_text()),
        ):
            with pytest.raises(solver.MissingFileError):
                read(path)
    assert "link.txt" not in solver.read_files(tmp_path / "project")
    path.write_text(text(values="a = load('own.txt'); save made a\nrho = a;"))
    assert solver.load(path).parameters["rho"] == 0.3
    assert not list(tmp_path.rglob("made*"))


def test_uploads_are_decoded_and_unpacked():
    inner = {"top/a.m": "% \xe9\r\n".encode("cp1252"), "top/d/x.mat": b"\0\1", "top/paper.pdf": "x"}
    files = solver.read_files({"p.zip": zipped(inner), "b.mod": "var y;".encode("utf-16")})
    assert files == {"a.m": "% \xe9\n", "b.mod": "var y;", "d/x.mat": b"\0\1"}


def _link():
    entry = zipfile.ZipInfo("link.m")
    entry.external_attr = (stat.S_IFLNK | 0o777) << 16
    return zipped({entry: "elsewhere.m"})


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: zipped({"../a.m": ""}), solver.ModelError, "outside the archive"),
        (lambda: zipped({"a\\..\\..\\a.m": ""}), solver.ModelError, "outside the archive"),
        (lambda: zipped({"/a.m": ""}), solver.ModelError, "outside the archive"),
        (_link, solver.ModelError, "is a link"),
        (lambda: zipped({"a.m": "a"}, zipfile.ZIP_BZIP2), solver.ModelError, "unusual method"),
        (lambda: zipped({"a.m": "a" * 99})[:-30], solver.ModelError, "damaged"),
        (lambda: zipped({"a.mat": bytes(limits.PROJECT_BYTES + 1)}), solver.LimitError, "unpacked"),
        (lambda: zipped({f"{i}.m": "" for i in range(2001)}), solver.LimitError, "2,000 files"),
    ],
)
def test_a_bad_zip_is_refused(make, error, words):
    with pytest.raises(error, match=words):
        solver.read_files({"p.zip": make()})


@pytest.mark.parametrize("files", [["a.m"], {"a.m": 3}, {3: "a"}])
def test_files_must_be_a_mapping_of_texts(text, files):
    with pytest.raises(solver.ModelError, match="maps names to text or bytes"):
        solver.parse(text(), files=files)


def test_a_file_on_the_disk_may_include_one_above_it_and_an_upload_may_not(tmp_path, monkeypatch):
    text = 'var y; varexo e; parameters rho;\n@#include "../x.inc"\nmodel; y = rho*y(-1) + e; end;'
    (tmp_path / "paper").mkdir()
    (tmp_path / "paper/main.mod").write_text(text)
    (tmp_path / "x.inc").write_text("rho = 0.25;")
    assert solver.load(tmp_path / "paper/main.mod").parameters == {"rho": 0.25}
    monkeypatch.chdir(tmp_path / "paper")
    with pytest.raises(solver.MissingFileError, match="x.inc"):
        solver.parse(text, name="main")
