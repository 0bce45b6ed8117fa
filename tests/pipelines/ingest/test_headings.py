import pytest

from pipelines.ingest.words.codes import Equipment
from pipelines.ingest.words.headings import HeadingReader
from pipelines.ingest.words.meanings import MEANINGS
from pipelines.ingest.words.units import UNITS, unit_named
from tests.support import ROOT

EQUIPMENT = Equipment.of(
    {"D1": "Druzhba"}, [("D1", "1"), ("D1", "2")], [("D1", "NM7000-1"), ("D1", "24ND-2")]
)

# Heading (rows apart by " // ") = meaning:unit@code
UNDERSTOOD = """
Дата = date
Сутки = date
Отчётная дата = date
Report date = date
Production day = date
Date (dd/mm/yyyy) = date
Число месяца = date
Дата и время = date
№ нитки = line
Номер нитки нефтепровода = line
Line No. = line
Участок МН = section
Участок нефтепровода = section
Pipeline section = section
НА = unit
Насосный агрегат = unit
Pump unit = unit
Время работы, ч = hours:h
Часы работы = hours:h
Число часов работы = hours
Время перекачки, час = hours:h
Т, ч = hours:h
Run time (min) = hours:min
Pumping hours = hours
Operating hours (h) = hours:h
Hours run = hours:h
Простой, ч = downtime:h
FLOW_M3_S = flow_m3_s:m3/s
Flow m3 s = flow_m3_s:m3/s
FlowRate [m^3/h] = flow_m3_s:m3/h
Flow rate, bbl/day = flow_m3_s:bbl/d
Throughput (kbpd) = flow_m3_s:kbbl/d
Flow (barrels per hour) = flow_m3_s:bbl/h
Mass flow (t/h) = flow_m3_s:t/h
Flow (1000 m3/d) = flow_m3_s:thousand m3/d
Расход нефти, куб. м/час = flow_m3_s:m3/h
Расход, м3/c = flow_m3_s:m3/s
Pасход, м³/мин = flow_m3_s:m3/min
Производительность, т/сут = flow_m3_s:t/d
Перекачано за сутки, тыс. т = flow_m3_s:kt
Объём перекачки, тыс.м3/сут. = flow_m3_s:thousand m3/d
Массовый расход, тонн в сутки = flow_m3_s:t/d
Расход Q, л/с = flow_m3_s:l/s
Qсут, м3 = flow_m3_s:m3
G, т/ч = flow_m3_s:t/h
Плотность нефти, т/м3 = density_kg_m3:t/m3
Плот- ность, кг/м3 = density_kg_m3:kg/m3
Расход, м3/ч // 2-я = flow_m3_s:m3/h@2-я
Energy (kWh x1000) = energy_kwh:thousand kWh
Плотн., г/см3 = density_kg_m3:g/cm3
Плотность при 20 °С, кг/м3 = density_kg_m3:kg/m3
p, кг/м3 = density_kg_m3:kg/m3
API gravity = density_kg_m3:API
Кинематическая вязкость, мм2/с = viscosity_mm2_s:mm2/s
Вязкость дин., мПа·с = viscosity_mm2_s:mPa*s
Dynamic viscosity (cP) = viscosity_mm2_s:mPa*s
Вязкость ср. = viscosity_mm2_s
μ, Па*с = viscosity_mm2_s:Pa*s
ν·10⁶, м²/с = viscosity_mm2_s:mm2/s
ν·106, м2/с = viscosity_mm2_s:mm2/s
v*10^6, m2/s = viscosity_mm2_s:mm2/s
Вязкость, 10⁻⁶ м²/с = viscosity_mm2_s:mm2/s
Viscosity (1e-6 m2/s) = viscosity_mm2_s:mm2/s
ν, м²/с = viscosity_mm2_s:m2/s
Δh, м = friction_head_m:m
ΔH, м = total_head_m:m
∆Н, м = total_head_m:m
dH (m) = total_head_m:m
Δp, МПа = friction_head_m:MPa
ΔHтр, м = friction_head_m:m
Потери напора ΔH, м = total_head_m:m
Потери напора на трение, м = friction_head_m:m
ПОТЕРИ НАПОРА ПО ДЛИНЕ, М = friction_head_m:m
Перепад давления, кгс/см2 = friction_head_m:kgf/cm2
Head loss due to friction (ft) = friction_head_m:ft
Friction pressure drop (psi) = friction_head_m:psi
Friction loss, bar = friction_head_m:bar
Total head loss (m) = total_head_m:m
Total pressure loss (kPa) = total_head_m:kPa
h', м = inlet_head_m:m
h", м = outlet_head_m:m
h'', m = outlet_head_m:m
H′, М = inlet_head_m:m
Рвх, МПа = inlet_head_m:MPa
Pressure at inlet (bar) = inlet_head_m:bar
Suction pressure, psig = inlet_head_m:psi
Напор перед первой станцией, м = inlet_head_m:m
Давление в начале участка, МПа = start_pressure_mpa:MPa
Давление на выходе НПС, МПа = start_pressure_mpa:MPa
Discharge pressure (bar) = start_pressure_mpa:bar
Рн, МПа = start_pressure_mpa:MPa
Pк, кгс/см² = end_pressure_mpa:kgf/cm2
end_pressure_mpa = end_pressure_mpa:MPa
G, т = side_flow_t:t
Попутная сдача (приём), т/сут = side_flow_t:t/d
Попутный приём, т = side_receipt_t:t
Напор попутной сдачи, м = side_head_m:m
Грузооборот, тыс. т·км = turnover_kt_km:kt*km
P, млн ткм = turnover_kt_km:Mt*km
Расход электроэнергии, тыс. кВт·ч = energy_kwh:thousand kWh
Расход э/э, кВт*ч = energy_kwh:kWh
Расход эл. энергии, кВт/ч = energy_kwh:kWh
Потребление, МВт·ч = energy_kwh:MWh
Расход, кВтч = energy_kwh:kWh
W·10⁻³, кВт·ч = energy_kwh:thousand kWh
Power consumption (MWh/day) = energy_kwh:MWh
kWh = energy_kwh:kWh
Расход нитка 1, м3/ч = flow_m3_s:m3/h@1
Расход по нитке №2, м3/ч = flow_m3_s:m3/h@2
Расход 1-й нитки, м3/ч = flow_m3_s:m3/h@1
Line 2 flow (m3/h) = flow_m3_s:m3/h@2
Flow L1 (m3/h) = flow_m3_s:m3/h@L 1
q1, м3/с = flow_m3_s:m3/s@1
Δh₂, м = friction_head_m:m@2
h′1, м = inlet_head_m:m@1
flow_m3_s_2 = flow_m3_s:m3/s@2
II нитка // Расход // м3/ч = flow_m3_s:m3/h@II
Расход, м3/ч // 1-я нитка = flow_m3_s:m3/h@1
Потери напора, м // полные // 2 = total_head_m:m@2
Head loss (m) // Total = total_head_m:m
Давление, МПа // на входе = inlet_head_m:MPa
Свойства нефти // плотность // кг/м3 = density_kg_m3:kg/m3
Потери напора по длине // Δh, м = friction_head_m:m
Электроэнергия, кВт·ч // NM7000-1 = energy_kwh:kWh@NM7000-1
Электроэнергия, кВт·ч // Всего = energy_kwh:kWh@*
24ND-2 // Наработка, ч = hours:h@24ND-2
NM7000-1, кВт·ч = energy_kwh:kWh@NM7000-1
НМ7000-1, кВт·ч = energy_kwh:kWh@НМ7000-1
Дата начала = start
Окончание очистки = end
Вид очистки = kind
Стоимость, тыс. руб. = cost:thousand money
"""
NOT_OURS = """
Удельный расход электроэнергии, кВт·ч/тыс. т·км
Расход присадки, кг
Расход топлива, т
Температура нефти, °C
Температура
Мощность, кВт
Specific energy (kWh/t)
Показания счётчика, кВт·ч
Реактивная энергия, квар·ч
План // Расход, м3/ч
Расход, м3/ч // план
Расход (план), м3/ч
Нарастающим итогом // Электроэнергия, кВт·ч
Остаток в резервуарах // т
Потери напора, м // местные
Потери нефти, т
Max flow (m3/h)
Время
№ п/п
КПД
Давление, МПа
"""


def read(text):
    return HeadingReader(EQUIPMENT).read(text.split(" // "))


@pytest.mark.parametrize("case", UNDERSTOOD.strip().splitlines())
def test_a_heading_gives_meaning_unit_and_code(case):
    text, expected = case.split(" = ")
    heading = read(text)
    code = heading.line or heading.part
    assert (
        heading.meaning + (f":{heading.unit.code}" if heading.unit else "") + (code and f"@{code}")
        == expected
    )


@pytest.mark.parametrize("text", NOT_OURS.strip().splitlines())
def test_a_similar_heading_of_another_quantity_is_not_taken(text):
    assert read(text).meaning == ""


def test_each_unit_is_known_by_its_code_and_its_russian_name():
    for unit in UNITS.values():
        assert unit_named(unit.code) is unit_named(unit.russian) is unit


def test_the_manual_lists_every_unit_and_meaning():
    manual = (ROOT / "docs" / "using" / "import.md").read_text()
    assert [name for name in (*UNITS, *MEANINGS) if f"`{name}`" not in manual] == []
