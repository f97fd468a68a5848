import ftlearn
from ftlearn.report.blocks import Table
from ftlearn.report.builders.log.statistics import describe_statistics


def test_no_repair_rate_is_shown_for_an_event_that_the_model_never_repairs(tmp_path):
    rows = ["unit,time,event,state"]
    for unit in range(30):
        rows += [f"U{unit},0,Belt,working", f"U{unit},{10 + 3 * unit},Belt,failed"]
        rows += [f"U{unit},0,Fan,working", f"U{unit},100,Fan,working"]
    (path := tmp_path / "log.csv").write_text("\n".join(rows))
    blocks = describe_statistics(ftlearn.log_statistics(ftlearn.read_log(path)))
    tables = [each for each in blocks if isinstance(each, Table)]
    failure, repair = list(tables[1].rows)[:2]
    assert failure[:2] == ("Belt", "failure")
    assert failure[2] != "none"
    assert repair[1:3] == ("repair", "none")
