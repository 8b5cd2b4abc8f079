import os
import subprocess
import sys
import zipfile

import pytest

from tests.paths import ROOT


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import border_env", {"torch", "numba", "matplotlib"}),
        ("import agents, experiments", {"torch", "matplotlib"}),
        ("from experiments.cli.app import run; run(['--help'])", {"numpy", "border_env"}),
    ],
)
def test_heavy_libraries_load_only_on_need(code, unwanted):
    loaded = python("-c", f"{code}; import sys; print(*sys.modules)").stdout.split()
    assert unwanted.isdisjoint(loaded)


def test_the_wheel_works_with_no_writable_cache_beside_a_users_own_packages(tmp_path):
    site, project, blocked = tmp_path / "site", tmp_path / "project", tmp_path / "not-a-folder"
    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    # A file where a cache folder belongs stops even root from writing there.
    for path in [blocked, *(init.with_name("__pycache__") for init in site.rglob("__init__.py"))]:
        path.touch()
    for name in ("agents", "experiments"):
        (project / name).mkdir(parents=True)
        (project / name / "__init__.py").write_text("raise SystemExit('the wrong package')")
    variables = os.environ | {"PYTHONPATH": str(site), "NUMBA_CACHE_DIR": ""}
    variables |= {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    code = "import _border_launcher as command; print(command.__file__); exit(command.main())"
    done = python("-c", code, "solve", "example-1", cwd=project, env=variables)
    assert done.stdout.startswith(str(site))
    assert "-33.586592179" in done.stdout
