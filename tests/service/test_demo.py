import os

from flows.server import LocalPrefect
from tests.report.demo_report import look_through
from tests.support.commands import spawn


def test_the_demo_from_nothing_with_its_own_servers(tmp_path):
    """As a newcomer has it, but for a production database in the environment, which it must not touch."""
    bare = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    (tmp_path / "db.py").write_text("raise SystemExit('the wrong module')")
    demo = spawn("demo", cwd=tmp_path, env=bare | {"NWPVERIFY_DATABASE": "postgresql:///none?host=/no/such/folder"})
    assert demo.code == 0, demo.err
    assert "SYNTHETIC DATA" in demo.out
    assert demo.err.count("\n") == 1
    assert LocalPrefect(tmp_path / "demo/state/prefect").address() is None
    month = spawn("query", "--month", "2025-07", "--region", "India", "--format", "csv", cwd=tmp_path / "demo")
    fine, coarse = (
        [month.value("rmse", model=model, lead_day=day, cases=21) for day in range(1, 6)]
        for model in ("synthetic-fine", "synthetic-coarse")
    )
    assert fine == sorted(fine)
    assert all(better < worse for better, worse in zip(fine, coarse, strict=True))
    assert f"{fine[0]:.3f}" in demo.out
    assert month.value("crpss", model="synthetic-ensemble", lead_day=1) > 0
    assert month.value("rmse", model="persistence", lead_day=1) > fine[0]
    assert all(part in demo.out for part in ("synthetic-erf-corrected", "track_error", "▲ better"))
    assert demo.out.endswith("The report: demo/report/index.html\n")
    look_through(tmp_path / "demo/report", fine)
