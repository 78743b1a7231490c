"""A user's model file."""

import subprocess
import sys

import pytest

from ringwalk.errors import InputError
from ringwalk.study.models import load_model

HEAD = "import ringwalk\nf = lambda x: x[0] ** 2\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("m = 1 / 0", r"model.py, line 3, raised ZeroDivisionError"),
        ("mine = ringwalk.Target(f, 1, start=[0])", "'m' in .* is not a ringwalk.Target.*mine"),
        ("m = ringwalk.Target(f, 1)", "needs a start"),
        ("m = ringwalk.Target(f, 1, start=[0, 0])", "start must have length 1"),
        ("m = ringwalk.Target(f, 1, start=[0], quantities={'q': f})", "'q' must turn points"),
        ("m = ringwalk.Target(f, 1, start=[0], quantities={'=q': f})", "formula"),
        ("m = ringwalk.Target(f, 1, start=[0], truths={'x2': 0})", "truth 'x2' has no quantity"),
    ],
)
def test_a_bad_model_is_refused_with_the_cause(tmp_path, text, message):
    (tmp_path / "model.py").write_text(HEAD + text)
    with pytest.raises(InputError, match=message):
        load_model("model.py:m", tmp_path)


def test_the_version_follows_the_files_that_the_model_reads(tmp_path):
    files = {
        "model.py": HEAD + "import helper, numpy\n"
        "m = ringwalk.Target(f, 1, start=numpy.loadtxt('../data.txt', ndmin=1))",
        "helper.py": "a = 1",
        "../data.txt": "1",
        "notes.txt": "1",
    }
    tmp_path = tmp_path / "project"
    tmp_path.mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)

    def version_after_editing(name):
        (tmp_path / name).write_text(files[name].replace("1", "2"))
        code = (
            "from ringwalk.study.models import *; print(load_model('model.py:m', Path()).version)"
        )
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path)

    versions = [
        version_after_editing(n) for n in ("notes.txt", "helper.py", "../data.txt", "notes.txt")
    ]
    assert len(set(versions[:3])) == 3
    assert versions[3] == versions[2]
