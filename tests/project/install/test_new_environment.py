"""Each way of installing, into a new environment. These download packages."""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest
import yaml
from checkouts import copy_checkout
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from projects import BIN, ROOT, SEEDED_VERIFY

pytestmark = pytest.mark.long

LOCK = ROOT / "requirements.lock"


class Environment:
    def __init__(self, folder):
        venv.create(folder, with_pip=True, symlinks=True)
        self.folder = folder

    def run(self, program, *arguments, cwd=None):
        left_out = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")  # pip compiles nothing here
        variables = {key: value for key, value in os.environ.items() if key not in left_out}
        others = [each for each in os.get_exec_path() if each != str(BIN)]
        variables["PATH"] = os.pathsep.join([str(self.folder / "bin"), *others])
        return run(self.folder / "bin" / program, *arguments, cwd=cwd or self.folder, env=variables)

    def install(self, *arguments, **options):
        self.run("python", "-m", "pip", "install", "--quiet", "--no-compile", *arguments, **options)

    def package(self):
        return self.run("python", "-c", "import ringwalk; print(ringwalk.__path__[0])").strip()


def run(*command, **options):
    done = subprocess.run(
        [*map(str, command)], capture_output=True, text=True, stdin=subprocess.DEVNULL, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel_from_the_sdist(checkout, output):
    """`build` makes the sdist first, and the wheel from that."""
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", output, checkout)
    return next(output.glob("*.whl"))


def git_url(checkout):
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    run(*git, "init", cwd=checkout)
    run(*git, "add", ".", cwd=checkout)
    run(*git, "commit", "--no-gpg-sign", "--no-verify", "--message", "Test", cwd=checkout)
    return f"git+{checkout.as_uri()}"


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """From a wheel, with the declared dependencies alone, and the checkout gone."""
    folder = tmp_path_factory.mktemp("installed")
    checkout = copy_checkout(folder / "checkout")
    environment = Environment(folder / "environment")
    environment.install("--constraint", LOCK, wheel_from_the_sdist(checkout, folder / "dist"))
    shutil.rmtree(checkout)
    assert environment.package().startswith(str(environment.folder))
    yield environment
    shutil.rmtree(environment.folder)


def test_a_git_url_installs_the_same_files(installed, tmp_path):
    def files(package):
        paths = (path for path in package.rglob("*") if "__pycache__" not in path.parts)
        return {path.relative_to(package): path.read_bytes() for path in paths if path.is_file()}

    url = git_url(copy_checkout(tmp_path / "checkout"))
    installed.install("--no-deps", "--target", tmp_path / "from git", url)
    assert files(tmp_path / "from git/ringwalk") == files(Path(installed.package()))


def test_a_new_project_builds_the_paper(installed, tmp_path):
    installed.run("ringwalk", "init", tmp_path)
    installed.run("snakemake", "--cores", "all", "--configfile", "config/small.yaml", cwd=tmp_path)
    assert (tmp_path / "results/paper.pdf").read_bytes().startswith(b"%PDF")
    assert b"MATCH" in (tmp_path / "results/notebooks/audit.html").read_bytes()
    assert installed.run("python", *SEEDED_VERIFY, cwd=tmp_path).startswith("OK")


def test_the_model_template_builds_its_study(installed, tmp_path):
    installed.run("ringwalk", "init", tmp_path, "--template", "model")
    assert not (tmp_path / "workflow").exists()
    installed.run("snakemake", "--cores", "all", "--config", "replications=4", cwd=tmp_path)
    assert ",mcs,ee," in (tmp_path / "results/my_study/comparison.csv").read_text(encoding="utf-8")
    assert (tmp_path / "results/figures/my_study/improvement.pdf").exists()


def test_the_pip_section_of_the_conda_file_installs_the_locked_versions(tmp_path):
    checkout = copy_checkout(tmp_path / "checkout")
    parts = yaml.safe_load((checkout / "environment.yml").read_bytes())["dependencies"]
    [section] = [part["pip"] for part in parts if isinstance(part, dict)]
    # What conda does: write the section to a file beside environment.yml, and run pip there.
    (checkout / "section.txt").write_text("\n".join(section))
    environment = Environment(tmp_path / "environment")
    environment.install("--upgrade", "--requirement", "section.txt", cwd=checkout)

    assert environment.package() == str(checkout / "src/ringwalk")
    listed = environment.run("pip", "freeze", "--all", "--exclude-editable").splitlines()
    pins = map(Requirement, LOCK.read_text(encoding="utf-8").splitlines())
    locked = versions(pin for pin in pins if not pin.marker or pin.marker.evaluate())
    found = versions(map(Requirement, listed))
    assert found.items() >= locked.items()
    assert found.keys() - locked.keys() <= {"pip", "setuptools"}
    shutil.rmtree(environment.folder)


def versions(pins):
    return {canonicalize_name(pin.name): pin.specifier for pin in pins}
