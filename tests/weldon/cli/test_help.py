import pytest
from click.testing import CliRunner

from weldon.cli import paper, weldon


@pytest.mark.parametrize("group", [weldon, paper.command], ids=["weldon", "paper"])
def test_every_command_is_in_a_group_with_its_whole_summary(group):
    text = " ".join(CliRunner().invoke(group, ["--help"], terminal_width=500).stdout.split())
    assert "Start with `weldon" in text
    assert "Other commands" not in text
    for name in group.list_commands(None):
        first = " ".join(group.get_command(None, name).help.partition("\n\n")[0].split())
        assert text.count(f" {name} {first}") == 1
