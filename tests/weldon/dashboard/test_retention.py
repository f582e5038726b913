from weldon.dashboard.retention import Retention
from weldon_bob.store import Folder
from weldon_common.code.plan import FixedPlan
from weldon_common.files.report import Report
from weldon_common.network.events import TransferEnded


def test_only_the_older_deliveries_of_this_run_are_deleted(tmp_path):
    (tmp_path / "a").write_text("from before")
    folder, retention = Folder(tmp_path), Retention(2)
    for transfer, names in (("t1", "a"), ("t2", "bb"), ("t3", "c"), ("t4", ""), ("t5", "d")):
        paths = folder.save(transfer, [(name, [b"new"]) for name in names]) if names else []
        plan = FixedPlan(2, 0, 1, 1, 1)
        report = Report(
            transfer=transfer, plan=plan, frames=1, delivered=bool(paths), paths=tuple(paths)
        )
        retention(TransferEnded.with_report(report))
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a", "c", "d"]
    assert (tmp_path / "a").read_text() == "from before"
