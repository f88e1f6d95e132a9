import gc

import pytest

from optplat.collector import collector_paused


def test_the_collector_runs_again_after_the_outer_pause_even_on_an_error():
    with pytest.raises(KeyError), collector_paused():
        with collector_paused():
            assert not gc.isenabled()
        assert not gc.isenabled()
        raise KeyError
    assert gc.isenabled()
