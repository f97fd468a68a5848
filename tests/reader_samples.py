"""Each reader of users' files with good samples, for tests and the fuzzer to damage."""

import warnings
from pathlib import Path

from ftlearn.formats.benchmark_results import read_cells
from ftlearn.formats.knowledge import read_knowledge
from ftlearn.formats.models.json.net import read_net
from ftlearn.formats.models.reader import read_model
from ftlearn.formats.records.joined.reader import read_joined
from ftlearn.formats.records.layout import detect_layout
from ftlearn.formats.records.lines.reader import read_line_logs
from ftlearn.formats.records.logs.reader import read_log
from ftlearn.formats.records.sources import Input
from ftlearn.formats.records.tables.reader import read_table
from ftlearn.model import InputError

_ORDERS = b"order,activity,machine,start,end\n1,cut,saw,0,6\n2,cut,saw,6,30\n3,cut,saw,60,\n"
_PHASES = b"job,t,event,resource\n1,0,cut_start,saw\n1,6,cut_end,saw\n2,7,cut_start,saw\n"
_DATED = b"order,activity,time\n1,cut,2024-03-01T08:00Z\n1,ship,2024-03-02T08:00+01:00\n"
_OUTAGES = b"resource,start,end\nsaw,1,4\nsaw,9,\n"
_STATES = b"time,resource,state\n1,saw,failed\n4,saw,repaired\n9,saw,failed\n"
_TABLES = [
    b"A,B,T,count\n0,1,0,5\n1,1,1,2\n0,,0,1.5\n",
    b'Title\n"A";B;T\nyes;ok;0\nno;failed;1\nTotal;1;1\n',
    b"A,B,Stop,N\n0,0,0,810\n0,1,1,90\n1,0,1,90\n1,1,1,10\n",
    b"# A B T\n0 1 0\n1 1 1\n",
]
_LOGS = [
    b"event,start,Downtime (h)\nA,2024-01-31 08:00,PT90M\nT,2024-01-31 08:00,P0DT1H30M\n",
    b"event;Start date;Start time;End time;Duration\nA;31.01.2024;23:00;01:00;2 h 0 min\n",
    b"unit,time,event,state\na,0,A,working\na,1.5,A,failed\na,2,T,failed\nb,3,A,degraded\n",
    b"event;start;end\nA;13.03.2024 09:00;14.03.2024 10:00\nT;13.03.2024 11:00;\n",
    b"event,start,end\nA,2024-03-01T08:00:00+01:00,2024-03-02T08:00:00Z\n",
    b"date,time,event,state\n13 Mar 2024,9:00 AM,A,down\n14 Mar 2024,1:30 PM,A,up\n",
    b"time,A,B,T\n0,0,0,0\n1,1,,0\n2,1,1,1\n",
]
_SENSORS = [
    "Run,Mount,Oil [°C],Load,Fan running,Failure\n1,rigid,79.5,12%,yes,0\n2,spring,ERR,40%,no,1\n"
    "3,rigid,88,7%,no,1\n4,spring,61.25,55%,yes,0\n".encode(),
    b"Speed;Type;T\nrpm;;\n1.400,5;L;0\n1.550,0;M;1\n980,25;L;0\n",
]
_MAINTENANCE = [
    b"Date,Asset,Component,Work type,Status\n2024-01-15,P1,Seal,CM,Closed\n"
    b"2024-02-20,P2,Seal,PM,Closed\n2024-03-21,P2,Motor,CM,CAN\n"
    b"2024-04-18,P1,Seal,EM,Open\n,P3,,,\n",
    b"Serial,Installed,Failure date,Retired\na,2023-01-15,2024-01-20,\n"
    b"b,2023-02-15,2024-03-14,2024-04-01\n",
    b"Time,Status\n2024-01-15 06:00,Running\n2024-01-15 09:10,Jam\n2024-01-15 09:40,Running\n",
    b"Start,End,State,Reason\n0,10,Running,\n10,12,Breakdown,Jam\n12,30,Running,\n30,31,Setup,\n",
    b"Start,End,Mechanical,Electrical\n1,2,belt,\n5,7,,fuse\n9,12,bearing,\n",
    b"Date,Line,Machine,Reason,Downtime (min),Category\n2024-01-15,1,Filler,Jam,30,Unplanned\n"
    b"2024-01-15,1,Filler,Jam,45,Unplanned\n2024-01-19,2,Filler,Cleaning,20,Planned\n",
]
_LIFE = [
    b"Hours,State,Quantity,Failure mode\n410,F,1,wear\n780,F,2,crack\n1500,S,12,\n",
    b"id,time,status\nA,98,1\nA,326,1\nA,667,0\nB,759,0\n",
]
_FAILURES = b"unit,time,failure\n1,2024-01-15 08:00,Gear\n2,2024-01-20 11:00,Gear\n"
_JOINED = [
    b"turbine,time,alarm,state\nWT1,2024-01-15 06:00,Hot,1\nWT1,2024-01-20 09:00,Hot,0\n",
    b"unit,time,Oil [C],Load\n1,2024-01-15 06:00,71.5,3\n2,2024-01-20 12:00,80.5,7\n",
    b"unit,time,sensor,value\n1,2024-01-15 06:00,oil,71.5\n2,2024-01-20 12:00,oil,80.5\n",
    b"unit,model,age,installed\n1,A,3,2020-01-15\n2,A,7,2021-02-15\n",
]
_SPREADSHEET_ML = (
    b'<?xml version="1.0"?>\n<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" '
    b'xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet ss:Name="S"><Table>\n'
    b'<Row><Cell><Data ss:Type="String">A</Data></Cell>'
    b'<Cell ss:Index="2"><Data ss:Type="String">T</Data></Cell></Row>\n'
    b'<Row><Cell><Data ss:Type="Number">1</Data></Cell>'
    b'<Cell><Data ss:Type="Boolean">1</Data></Cell></Row>\n</Table></Worksheet></Workbook>\n'
)
_XES = (
    b'<?xml version="1.0"?>\n<log><trace><string key="concept:name" value="1"/>\n'
    b'<event><string key="concept:name" value="cut"/>'
    b'<date key="time:timestamp" value="2024-03-01T08:00:00+01:00"/></event>\n'
    b'<event><string key="concept:name" value="ship"/>'
    b'<date key="time:timestamp" value="2024-03-02T08:00:00+01:00"/></event>\n</trace></log>\n'
)
_SERIES = [b"1.5 2.5 7 8\n1 3 6.5 9\n1.5 2.5 7 8\n", b"[[1, 2.5, 7], [1, 3]]"]
_JSON_LOGS = [
    b'[{"time": 0, "event": {"name": "A"}, "state": 1},\n'
    b'{"time": 2, "event": {"name": "A"}, "state": 0}]',
    b'{"columns": ["event", "start", "end"], "data": [["A", 1, 2], ["T", 3, null]]}',
]


def _sample(name):
    return [file.read_bytes() for file in sorted((Path(__file__).parent / "formats").rglob(name))]


def _detect_and_read_log(file):
    detect_layout(Input(file))
    return read_log(file)


def _read_states(file):
    file.with_name("good orders.csv").write_bytes(_ORDERS)
    return read_line_logs(file.with_name("good orders.csv"), file)


def _join_to_failures(file):
    file.with_name("failures.csv").write_bytes(_FAILURES)
    return read_joined([file.with_name("failures.csv"), file])


READERS = {
    "model.dft": (read_model, _sample("galileo_v*.dft")),
    "model.xml": (read_model, _sample("open_psa_v*.xml")),
    "model.json": (read_model, _sample("model_v*.json")),
    "model.storm.json": (read_model, _sample("storm_v1.storm.json")),
    "net.json": (read_net, _sample("net_v1.json")),
    "net.pnml": (read_net, _sample("net_v1.pnml")),
    "knowledge.toml": (read_knowledge, _sample("knowledge_v1.toml")),
    "cells.csv": (read_cells, _sample("benchmark_v1.csv")),
    "cells.json": (read_cells, _sample("benchmark_v1.json")),
    "table.csv": (read_table, _TABLES),
    "log.csv": (_detect_and_read_log, _LOGS),
    "sensors.csv": (read_table, _SENSORS),
    "workbook.xls": (read_table, [_SPREADSHEET_ML]),
    "maintenance.csv": (_detect_and_read_log, _MAINTENANCE),
    "life.csv": (_detect_and_read_log, _LIFE),
    "joined.csv": (_join_to_failures, _JOINED),
    "orders.xes": (read_line_logs, [_XES]),
    "series.txt": (_detect_and_read_log, _SERIES),
    "log.json": (_detect_and_read_log, _JSON_LOGS),
    "orders.csv": (read_line_logs, [_ORDERS, _PHASES, _DATED]),
    "states.csv": (_read_states, [_STATES, _OUTAGES]),
}
WORDS = [
    *("1e999", "-1", "0", "nan", "inf", "1e-999", "1e308", "9" * 400, "9" * 5000, "²", "٣", "İ"),
    *("null", "true", "[]", "{}", '""', r"\ud800", r"\u0000", "&#0;", "9999-12-31", "24:61"),
    *("-1e308", "0001-01-01", "0000-01-01", "20240131", "0.5", "2", "1,234", "Total", "NA"),
    *"\"',;=[]{}<>#\n\t \x1a\x85\xa0\u2028",
]


def outcome(name, content, folder):
    """What the reader makes of these bytes: its result, or a clean error."""
    file = folder / name
    file.write_bytes(content)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return READERS[name][0](file)
        except InputError as error:
            return error
