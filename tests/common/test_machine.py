import pytest

from weldon.arena.workers import default_count
from weldon_common import machine

GIB = 1 << 30


@pytest.fixture
def limit(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "_PROCESS", tmp_path)
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64))
    monkeypatch.setattr("os.sysconf", lambda name: 1 << 20)
    (tmp_path / "cgroup").write_text("4:memory:/old\n3:cpu,cpuacct:/old\n0::/outer/inner\n")

    def limit(file, text):
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / file).write_text(f"{text}\n")

    return limit


@pytest.mark.parametrize(
    "file", ["memory.max", "outer/memory.max", "memory/old/memory.limit_in_bytes"]
)
def test_workers_fit_in_the_containers_memory(limit, file):
    limit("outer/inner/memory.max", "max")
    assert default_count(GIB) == 64
    limit(file, 8 * GIB)
    assert (machine.usable_memory(), default_count(GIB), default_count(99 * GIB)) == (6 * GIB, 3, 1)


def test_workers_fit_in_the_containers_share_of_the_cores(limit):
    limit("cpu/old/cpu.cfs_quota_us", -1)
    limit("cpu/old/cpu.cfs_period_us", 100000)
    limit("outer/inner/cpu.max", "250000 100000")
    assert default_count(0) == 3
    limit("cpu/old/cpu.cfs_quota_us", 200000)
    assert default_count(0) == 2
