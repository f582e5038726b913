import json

import pytest

from weldon.processes.logs import Log
from weldon_common.network.events import TransferEnded

HOSTILE = 'é"\n2030-01-01 bob id delivered\x1b[2J\u202e'


@pytest.mark.parametrize("as_json", [False, True])
def test_a_peers_text_stays_one_value_on_one_line(capsys, as_json):
    Log("bob", as_json=as_json)(TransferEnded("id", "failed", HOSTILE))
    line = capsys.readouterr().err.removesuffix("\n")
    assert line.isprintable()
    if as_json:
        entry = json.loads(line)
        assert (entry["transfer"], entry["event"], entry["reason"]) == ("id", "failed", HOSTILE)
    else:
        assert json.loads(line.partition(" bob id failed reason=")[2]) == HOSTILE
