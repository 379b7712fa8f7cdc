"""The lint's check of what each folder may include."""

import subprocess
from pathlib import Path

import pytest

CHECK = Path(__file__).resolve().parents[2] / "scripts/lib/check_layers.py"


@pytest.mark.parametrize(
    ("includes", "complaint"),
    [
        ({"gateway/model/a.c": "gateway/outputs/b.h"}, "gateway/model may include only"),
        ({"gateway/outputs/a.c": "gateway/inputs/b.h"}, "gateway/outputs may include only"),
        ({"gateway/outputs/a.c": "gateway/model/alerts.h"}, "include gateway/model/model.h"),
        ({"gateway/outputs/a.c": "codecs/m20/frame.h"}, "only codecs/ may know a make"),
        ({"gateway/new/a.c": "base/base.h"}, "no row"),
        (
            {"gateway/cli/a/a.c": "gateway/cli/b/b.h", "gateway/cli/b/c.c": "gateway/cli/a/d.h"},
            "a circle of folders",
        ),
        (
            {"gateway/model/a.c": "gateway/model/b.h", "gateway/model/b.c": "gateway/model/a.h"},
            "a circle of files",
        ),
    ],
)
def test_a_wrong_include_fails(tmp_path, includes, complaint):
    for name, header in includes.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f'#include "{header}"\n')
    result = subprocess.run([CHECK, tmp_path], capture_output=True, text=True)
    assert result.returncode == 1
    assert complaint in result.stderr
