"""Workbooks, archives and JSON: the same made-up values in each."""

import gzip
import io
import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from cec_simulators import InputError, read_load
from cec_simulators.inputs.readers.tables.table import read_table

pytestmark = pytest.mark.filterwarnings("ignore::cec_simulators.inputs.readers.notices.InputNotice")
TIMES = pd.date_range("2024-01-31 23:00", periods=8, freq="15min", tz="Europe/Berlin")
KWH = [(n % 3 + 1) / 8 for n in range(8)]
ROWS = [(f"{t:%Y-%m-%dT%H:%M:%S}", kwh) for t, kwh in zip(TIMES, KWH, strict=True)]
CSV = "time,kWh\n" + "".join(f"{t},{kwh}\n" for t, kwh in ROWS)
RECORDS = [{"time": t, "kWh": kwh} for t, kwh in ROWS]


def assert_read(path, *column, **options):
    load = read_load(path, *column, **options)
    assert (list(load.index), list(load / 4)) == (list(TIMES), KWH)
    return " ".join(load.attrs["notices"])


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def ods(more=""):
    def row(*cells):
        tags = "".join(f"<table:table-cell office:value-type={cell}/>" for cell in cells)
        return f"<table:table-row>{tags}</table:table-row>"

    rows = [row(*(f'"string" office:string-value="{name}"' for name in ("time", "kWh")))]
    rows += [row(f'"date" office:date-value="{t}"', f'"float" office:value="{v}"') for t, v in ROWS]
    table = f'<table:table table:name="Data">{"".join(rows)}{more}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{table}</office:document-content>",
        }
    )


def test_xls_as_libreoffice_saves_it():
    assert "only 'Data' was read" in assert_read(Path(__file__).with_name("meter.xls"))


def test_ods(write):
    assert_read(write(ods()))
    stray = (
        '<table:table-row table:number-rows-repeated="90000"/><table:table-row>'
        '<table:table-cell table:number-columns-repeated="900"/>'
        '<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
    )
    with pytest.raises(InputError, match="stray value"):
        read_load(write(ods(stray)))


def test_web_pages_and_xml_that_are_named_xls(write):
    cells = "".join(f"<tr><td>{t}<td><b>{str(v).replace('.', ',')}</b>&nbsp;" for t, v in ROWS)
    head = "<tr><th colspan=2>Meter 17</th></tr><tr><th>time</th><th>Use<br>kWh</th></tr>"
    assert_read(write(f"<html><body><table>{head}{cells}</table></body></html>", "a.xls"))
    rows = "".join(
        f'<Row><Cell ss:Index="2"><Data>{t}</Data></Cell><Cell><Data>{v}</Data></Cell></Row>'
        for t, v in [("time", "kWh"), *ROWS]
    )
    xml = f'<?xml version="1.0"?><Workbook><Worksheet><Table>{rows}</Table></Worksheet></Workbook>'
    assert_read(write(xml, "b.xls"))


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (zipped({"export/a.csv": CSV, "__MACOSX/export/._a.csv": "x", ".DS_Store": "x"}), ""),
        (zipped({"a.csv": CSV.encode("utf-16"), "README.txt": "Hi"}), "README.txt"),
        (
            zipped(
                {"a.txt": CSV, "docs/bill.pdf": "%PDF", "info.txt": "Hi", "Metadaten_1.txt": "x"}
            ),
            "bill.pdf",
        ),
        (zipped({"inner.zip": zipped({"a.ods": ods(), "licence.txt": "x"})}), "licence.txt"),
        (gzip.compress(CSV.encode()), ""),
    ],
    ids=range(5),
)
def test_an_archive_with_one_data_file(write, content, named):
    assert named in assert_read(write(content, "download.zip"))
    assert list(read_table(write(content, "download.zip"))["kWh"]) == KWH


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"a.csv": CSV, "b.csv": CSV}), "several data files: 'a.csv', 'b.csv'"),
        (zipped({}), "holds no file"),
        (zipped({"a.csv": CSV})[:-30], "cut short"),
        (gzip.compress(CSV.encode())[:-12], "cut short"),
        (gzip.compress(b"0" * 30_000_000), "unpacks to more than"),
    ],
    ids=range(5),
)
def test_other_archives_are_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        read_load(write(content, "download.zip"))


@pytest.mark.parametrize(
    "document",
    [
        {"data": {"viewer": {"homes": [{"id": "a", "use": {"nodes": RECORDS}}]}}},
        {"today": RECORDS[:4], "tomorrow": RECORDS[4:]},
        [{"start": ROWS[at][0], "values": RECORDS[at : at + 2]} for at in range(0, 8, 2)],
        {"days": {"2024-01-31": RECORDS[:4], "2024-02-01": RECORDS[4:]}},
        {"days": {f"2024-01-0{n + 1}": RECORDS[2 * n : 2 * n + 2] for n in range(4)}},
        [{"time": t, "a": {"b": {"c": {"kWh": kwh}}}} for t, kwh in ROWS],
        {"unit": "kWh", "series": ROWS},
        {"columns": ["time", "kWh"], "data": ROWS},
        [("time", "kWh"), *ROWS],
        {"kWh": dict(ROWS)},
        {t: {"kWh": kwh} for t, kwh in ROWS},
        json.loads(pd.DataFrame(RECORDS).to_json()),
        json.loads(pd.DataFrame(RECORDS).to_json(orient="index")),
        [pd.DataFrame(part).to_dict("list") for part in (RECORDS[:4], RECORDS[4:])],
    ],
)
def test_json_at_any_depth(write, document):
    assert_read(write(json.dumps(document)))


def test_json_lines(write):
    assert_read(write("\n".join(map(json.dumps, RECORDS))))


def test_json_with_a_list_for_each_meter(write):
    other = [record | {"kWh": 9.5 - at % 2} for at, record in enumerate(RECORDS)]
    for document in (
        {"meters": [{"name": "shop", "rows": other}, {"name": "home", "rows": RECORDS}]},
        {"shop": other, "home": RECORDS},
    ):
        assert_read(write(json.dumps(document)), "home")
        with pytest.raises(InputError, match="several series"):
            read_load(write(json.dumps(document)))


def test_json_names_the_lists_that_it_leaves_out(write):
    document = {"use": RECORDS, "more": {"sums": RECORDS[:2], "deeper": [{"peaks": [1, 2]}]}}
    notices = assert_read(write(json.dumps(document)))
    assert "'more.sums'" in notices
    assert "'more.deeper.peaks'" in notices
