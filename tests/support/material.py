"""Where the tests find their files."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
SAMPLES = Path(os.environ.get("CARETALLY_TEST_SAMPLES", ROOT.parent / "shared" / "samples"))

needs_samples = pytest.mark.skipif(not SAMPLES.is_dir(), reason="the public sample files are not here")
