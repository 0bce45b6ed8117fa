import csv
import io
import json
import re
from datetime import date, datetime

import openpyxl
import pytest
from django.core.management import CommandError, call_command
from pypdf import PdfReader

from pipelines.exports.formats import write_xlsx
from pipelines.exports.table import all_tables
from pipelines.labels import all_labels
from pipelines.models.annual_energy import AnnualEnergy
from pipelines.models.plant import Section
from pipelines.models.rates import Enterprise
from pipelines.models.report_settings import ReportSettings, Signatory
from pipelines.models.reports import Draft
from pipelines.reports.codes import Gap, Note, Pending
from pipelines.reports.drafts import draft_figures
from pipelines.reports.periods import Period
from pipelines.reports.render import FORMATS, render
from tests.pipelines.reports.enterprise import Q1, correct_flow
from tests.support import add

pytestmark = pytest.mark.usefixtures("enterprise")

# For each kind and table, the figures as a return has them: name, scale and decimals.
SAVING = [("saved_kwh", 1e-3, 1), ("fuel_tce", 1, 2), ("money", 1, 2)]
NORM = [
    ("turnover_kt_km", 1, 1),
    ("norm_kwh_per_kt_km", 1, 2),
    ("kwh_per_kt_km", 1, 2),
    ("norm_kwh", 1e-3, 1),
    ("energy_kwh", 1e-3, 1),
    ("difference_kwh", 1e-3, 1),
]
SHOWN = {
    "savings": {
        "totals": SAVING,
        "measures": SAVING,
        "sections": SAVING,
        "cycles": [("saved_kwh", 1e-3, 1), ("saved_low_kwh", 1e-3, 1), ("saved_high_kwh", 1e-3, 1)],
        "intervals": [("base_m", 1, 6), ("trend_m", 1, 6), ("energy_kwh", 1, 0), ("elasticity", 1, 4)],
        "models": [("beta_turnover", 1, 3), ("beta_viscosity", 1, 1), ("beta_diameter", 1, 0)],
    },
    "norms": {"totals": NORM, "sections": NORM, "sections_year_before": NORM},
    "potential": {
        "totals": [("target_kwh", 1e-3, 1), ("target_tce", 1, 2), ("target_pct", 1, 3)],
        "sections": [("annual_energy_kwh", 1e-3, 1), ("reserve_kwh", 1e-3, 1)],
    },
}


def pdf_text(content):
    return "\n".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)


def workbook(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def cells_of(content):
    return [cell for sheet in workbook(content) for row in sheet.iter_rows() for cell in row]


def expected_rows(figures):
    """From the JSON file: each row's figures in their printed units, with their decimals."""
    tables = json.loads(render(figures, "json", "en"))["tables"]
    rows = [
        [(row[name] * scale, decimals) for name, scale, decimals in shown]
        for table, shown in SHOWN[figures["kind"]].items()
        for row in tables[table]
        if all(row[name] is not None for name, _scale, _decimals in shown)
    ]
    assert len(rows) >= 6
    return rows


@pytest.fixture(params=list(SHOWN))
def figures(request):
    add(AnnualEnergy(year=2022, total_tce=200_000))
    return draft_figures(request.param, Q1)


@pytest.mark.parametrize(("language", "thousands", "point"), [("en", ",", "."), ("ru", "", ",")])
def test_the_pdf_has_the_figures_of_the_json_row_by_row(figures, language, thousands, point):
    content = render(figures, "pdf", language)
    text = re.sub(r"[\s*]", "", pdf_text(content)).replace("−", "-")
    marks = str.maketrans({",": thousands, ".": point})
    for row in expected_rows(figures):
        assert "".join(f"{value:z,.{decimals}f}".translate(marks) for value, decimals in row) in text
    pages = len(PdfReader(io.BytesIO(content)).pages)
    assert {"en": f"Page2of{pages}", "ru": f"Страница2из{pages}"}[language] in text
    assert {"en": "thousandkWh:0.28.", "ru": "тыс.кВт·ч:0,28."}[language] in text
    assert "Chiefengineer" in text


@pytest.mark.parametrize("language", ["en", "ru"])
def test_the_workbook_has_the_figures_of_the_json_as_formatted_numbers(figures, language):
    book = workbook(render(figures, "xlsx", language))
    runs = [
        [
            (cell.value, len(cell.number_format.partition(".")[2].rstrip('"_*')))
            for cell in row
            if cell.data_type == "n" and cell.value is not None
        ]
        for sheet in book
        for row in sheet.iter_rows()
    ]
    for row in expected_rows(figures):
        wanted = [(pytest.approx(value, rel=1e-12), decimals) for value, decimals in row]
        assert any(run[start : start + len(row)] == wanted for run in runs for start in range(len(run)))
    values = [cell.value for sheet in book for row in sheet.iter_rows() for cell in row]
    assert datetime(2023, 3, 31) in values  # noqa: DTZ001
    for sheet in book:
        assert (sheet.page_setup.orientation, sheet.page_setup.paperSize) == ("landscape", 9)
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert book.worksheets[1].print_title_rows


def test_both_csv_files_have_the_figures_of_the_json(figures):
    rows = list(csv.DictReader(io.StringIO(render(figures, "csv", "en").decode())))
    for table, shown in SHOWN[figures["kind"]].items():
        own = [row for row in rows if row["table"] == table]
        for name, _scale, _decimals in shown:
            assert [float(row[name]) if row[name] else None for row in own] == [
                row[name] for row in figures["tables"][table]
            ]
    excel = render(figures, "excel-csv", "ru")
    assert excel.startswith(b"\xef\xbb\xbf")
    assert ";31.03.2023;" in excel.decode()
    for row in expected_rows(figures):
        assert (
            ";".join(f"{value:z.{decimals}f}".replace(".", ",") for value, decimals in row) in excel.decode()
        )


def test_provisional_figures_are_marked_in_print_and_stay_numbers():
    figures = draft_figures("savings", Q1)
    total = figures["tables"]["totals"][2]["saved_kwh"] / 1000
    assert f"{total:,.1f}*" in pdf_text(render(figures, "pdf", "en"))
    formats = {
        cell.number_format
        for cell in cells_of(render(figures, "xlsx", "en"))
        if cell.value == pytest.approx(total)
    }
    assert '#,##0.0"*"' in formats


@pytest.mark.parametrize("text", ["=SUM(A1:A2)", '#panic("x") *b* $y$ @z', "<r><t>&P</r>", "{=1+1}"])
def test_users_text_stays_text_in_every_format(text):
    Enterprise.objects.update(name=text)
    Signatory.objects.update(name=text)
    Section.objects.filter(code="A").update(name=text)
    add(ReportSettings(norms_title=text, norms_row_code="0120"))
    figures = draft_figures("norms", Q1)
    assert pdf_text(render(figures, "pdf", "ru")).count(text) >= 4
    cells = cells_of(render(figures, "xlsx", "en"))
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert [cell.value for cell in cells].count(text) == 3
    assert "0120" in [cell.value for cell in cells]
    excel = [
        cell
        for row in csv.reader(
            io.StringIO(render(figures, "excel-csv", "en").decode("utf-8-sig")), delimiter=";"
        )
        for cell in row
    ]
    assert not [cell for cell in excel if cell.startswith("=")]
    assert "\u200b0120" in excel
    assert json.loads(render(figures, "json", "en"))["heading"]["enterprise"] == text


def test_a_code_that_starts_like_a_formula_is_text_in_the_plain_csv():
    Section.objects.filter(code="A").update(code="=A")
    rows = csv.DictReader(io.StringIO(render(draft_figures("savings", Q1), "csv", "en").decode()))
    assert {row["section"] for row in rows} == {"", "'=A", "B"}


def test_an_export_keeps_text_that_looks_like_the_workbooks_own_xml():
    table, out = all_tables()["cleanings"], io.BytesIO()
    write_xlsx(table, [("<r><t>&</r>", *[None] * (len(table.columns) - 1))], out)
    assert workbook(out.getvalue()).active["A2"].value == "<r><t>&</r>"


@pytest.mark.parametrize("kind", list(SHOWN))
def test_a_period_without_readings_still_gives_every_file(kind):
    figures = draft_figures(kind, Period(date(2010, 3, 5), date(2014, 2, 1)))
    files = {name: render(figures, name, "en") for name in FORMATS}
    assert "No section has readings in the period." in pdf_text(files["pdf"])
    assert not any(
        row.get(name)
        for row in figures["tables"]["totals"]
        for name in ("saved_kwh", "energy_kwh", "target_kwh")
    )


def test_every_remark_has_words():
    assert {*Note, *Gap, *Pending} <= all_labels().keys()


def report(tmp_path, name, *options, kind="savings", days=("2023-01-01", "2023-03-31")):
    errors = io.StringIO()
    call_command(
        "report", kind, "--from", days[0], "--to", days[1], "--out", tmp_path / name, *options, stderr=errors
    )
    return (tmp_path / name).read_bytes(), errors.getvalue()


def test_the_command_writes_a_draft_and_stores_nothing(tmp_path):
    content, errors = report(tmp_path, "out", "--format", "pdf", "--language", "ru")
    assert "Черновик" in pdf_text(content)
    assert (errors, Draft.objects.count()) == ("", 0)
    assert json.loads(report(tmp_path, "out.json", kind="norms")[0])["kind"] == "norms"


def test_the_command_warns_of_stale_results(tmp_path):
    correct_flow(date(2023, 2, 1))
    assert "stale" in report(tmp_path, "out.csv")[1]


def test_the_command_refuses_bad_dates_and_an_unknown_format_and_writes_nothing(tmp_path):
    with pytest.raises(CommandError, match="end is before the start"):
        report(tmp_path, "out.pdf", days=("2023-02-01", "2023-01-01"))
    with pytest.raises(CommandError, match="--format"):
        report(tmp_path, "out.doc")
    assert not list(tmp_path.iterdir())
