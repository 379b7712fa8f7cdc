"""A short run of ./dev chaos."""

import pytest

from chaos import Chaos


@pytest.mark.parametrize("seed", [1, 2])
def test_no_event_is_lost_in_chaos(lab, seed):
    assert Chaos(lab, seed).run(12)["alert events"] > 24
