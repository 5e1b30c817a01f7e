"""A built wheel holds all it needs to run the demo, far from the checkout."""

import os
import subprocess
import sys
import sysconfig
import zipfile

import pytest

from caretally.demo.plans import PLANS
from tests.support.material import ROOT


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True
    )
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def demo(site, *arguments):
    # -S leaves out the .pth file that points at the checkout.
    path = os.pathsep.join((str(site), sysconfig.get_path("purelib")))
    command = [sys.executable, "-S", "-m", "caretally", "demo", "--no-serve", *arguments]
    done = subprocess.run(
        command,
        cwd=site.parent,
        env={**os.environ, "PYTHONPATH": path},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_wheel_holds_every_file_of_the_packages(installed):
    for package in (
        ROOT / "contracts/caretally_contracts",
        ROOT / "shared/caretally_core",
        ROOT / "services/caretally",
    ):
        files = (path for path in package.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
        assert [path for path in files if not (installed / path.relative_to(package.parent)).exists()] == []


def test_the_demo_shows_late_events_raising_a_payment(installed):
    moved = demo(installed, "--members", "600").partition("its payment has gone from ")[2]
    before, _, after = moved.strip().rstrip(".").replace("$", "").replace(",", "").split()
    assert float(after) > float(before)


@pytest.mark.parametrize("program", sorted(set(PLANS) - {"bcbsnc-maqip"}))
def test_each_other_program_has_a_demo(installed, program):
    printed = demo(installed, "--program", program, "--members", "150")
    assert f"{program} {PLANS[program].year}" in printed
    assert "Members that a program failed on" not in printed
