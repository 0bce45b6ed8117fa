"""Every table of readings and every column in it, declared once. To add one: docs/changing/extending.md.

The model's fields, checks, import, forms, API, export and a report's frozen inputs follow from this file.
Every command loads it, so it imports only the standard library.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf


def _(text: str) -> str:
    """Marks text for the catalogues. Whoever shows it translates it."""
    return text


@dataclass(frozen=True)
class Unit:
    """What a column is stored in."""

    code: str  # as an import's options name it
    symbol: str
    # The importer's dimensions that convert to it. With none, a file must give this very unit.
    converts_from: str = ""
    spellings: str = ""  # of a unit that the importer lacks: lower case, without spaces or punctuation
    russian: str = ""  # likewise, where it is not the code
    # Units that an impossible value may really be in, with their size in this one.
    mistaken_for: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Column:
    name: str
    unit: Unit
    label: str  # as in a sentence
    # What no oil pipeline can log. They are wide on purpose: a value that is merely odd is stored and
    # marked suspect.
    limits: tuple[float, float]
    # Where most days of a trunk pipeline lie. It only settles doubts: nothing is refused for leaving it.
    usual: tuple[float, float] = (-inf, inf)
    # The ideas that a heading must hold (alternatives, with commas), and those that it may hold too.
    headings: Mapping[str, str] = field(default_factory=dict)
    # Patterns for ideas of its own. Those that columns share are in the importer's vocabulary.
    words: Mapping[str, str] = field(default_factory=dict)
    # How many times beyond the range of its recent readings a typed value may lie, unquestioned.
    spread: float | None = None
    required: bool = False  # never empty
    default: float | None = None
    field_label: str = ""  # in the admin and the API, where it is not "label, symbol"
    form_label: str = ""  # in the daily log, where it is not the label
    form_place: int = 2  # the daily log sorts by this, and then as declared
    asked_at_first: bool = False  # any other column is folded away until the site has used it
    in_template: bool = True  # the blank workbook
    template_label: str = ""  # where it is not the daily log's
    template_label_as_pressure: str = ""  # for a site that logs heads as pressures
    reversible: bool = False  # may be negative on a day of reversed flow, and `limits` then hold its size

    @property
    def signed_limits(self) -> tuple[float, float]:
        return (-self.limits[1], self.limits[1]) if self.reversible else self.limits


@dataclass(frozen=True)
class Table:
    """Its own steps in the write path are in `pipelines.writes._reading_steps`."""

    name: str  # in a SectionLog, an import's outcome and a report's frozen inputs
    part: str  # the column that names the line or the unit
    part_label: str
    columns: tuple[Column, ...]  # in the order of the export, so a new one goes last
    has_section_total: bool = False  # a row without a part is the whole section's
    moment: str = "date"  # or "time", for rows that are logged at an instant
    by_station: bool = False
    told_apart_by: tuple[str, ...] = ()  # columns that belong to a row's key

    @property
    def codes(self) -> tuple[str, ...]:
        """The columns that name equipment within the section."""
        return (self.part, "station") if self.by_station else (self.part,)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @property
    def limits(self) -> dict[str, tuple[float, float]]:
        return {column.name: column.limits for column in self.columns}

    @property
    def spreads(self) -> dict[str, float]:
        return {column.name: column.spread for column in self.columns if column.spread}


_VOLUMES, _MASSES = "VOLUME VOLUME_A_DAY VOLUME_RATE", "MASS MASS_A_DAY MASS_RATE"
HOUR = Unit("h", _("h"), "TIME")
KG_M3 = Unit("kg/m3", _("kg/m³"), "DENSITY API_GRAVITY", mistaken_for={"t/m³": 1e3})
MM2_S = Unit("mm2/s", _("mm²/s"), "KINEMATIC DYNAMIC", mistaken_for={"m²/s": 1e6})
TONNE = Unit("t", _("t"), f"{_MASSES} {_VOLUMES}")
KT_KM = Unit("kt*km", _("thousand t·km"), "TURNOVER")
KWH = Unit("kWh", _("kWh"), "ENERGY")
M3_H = Unit("m3/h", _("m³/h"), f"{_VOLUMES} {_MASSES}")
CELSIUS = Unit("°C", _("°C"), spellings="degc celsius градс", russian="°С")
# The daily log shows these three in the units that the section has chosen.
M3_S = Unit("m3/s", _("m³/s"), f"{_VOLUMES} {_MASSES}", mistaken_for={"m³/h": 1 / 3600})
HEAD_M = Unit("m", _("m"), "HEAD PRESSURE")
MPA = Unit("MPa", _("MPa"), "HEAD PRESSURE")

# Ideas that many headings may hold.
WHERE = "section pipeline line day"
HEAD = f"head pressure {WHERE}"

HOURS = Column(
    "hours",
    HOUR,
    _("hours"),
    limits=(0, 25),  # A day has 25 hours when the clocks go back.
    usual=(0, inf),
    headings={
        "hours, work, time pumped, time": f"time work pumped unit {WHERE}",
        "date hours": "work",  # "число" is a day of the month, and also "the number of"
    },
    words={"hours": r"hours|hrs|час(ы|ов)|моточасы|наработка|runtime|uptime"},
    field_label=_("hours"),
    form_label=_("Pumping time"),
    form_place=3,
    template_label=_("Running time"),
)

LINE_COLUMNS = (
    replace(HOURS, required=True, default=24, asked_at_first=True),
    Column(
        "flow_m3_s",
        M3_S,
        _("flow"),
        limits=(0, 50),
        usual=(0.008, 8),
        headings={"flow, pumped": f"pumped total {WHERE}"},
        words={"flow": r"flow(rate)?|throughput|расход|подача|производительность"},
        spread=1.6,
        reversible=True,
        form_place=0,
        asked_at_first=True,
    ),
    Column(
        "density_kg_m3",
        KG_M3,
        _("density"),
        limits=(500, 1200),
        usual=(600, 1100),
        headings={"density": f"pumped {WHERE}"},
        words={"density": r"density|gravity|dens|плотн(ость)?"},
        spread=1.05,
        form_place=0,
        asked_at_first=True,
    ),
    Column(
        "viscosity_mm2_s",
        MM2_S,
        _("viscosity"),
        limits=(0.1, 20_000),
        usual=(0.8, 800),
        headings={"viscosity": f"kinematic dynamic pumped {WHERE}"},
        words={"viscosity": r"viscosity|visc|вязк(ость)?"},
        spread=1.8,
        form_place=0,
        asked_at_first=True,
    ),
    Column(
        "friction_head_m",
        HEAD_M,
        _("friction head"),
        limits=(0, 50_000),
        usual=(10, 10_000),
        headings={"friction, loss": f"loss {HEAD}"},
        words={"friction": r"friction(al)?|fric|трени[ея]|длине|линейные|тр"},
        spread=2.5,
        form_place=0,
        asked_at_first=True,
        template_label=_("Friction head loss"),
        template_label_as_pressure=_("Friction pressure loss"),
        reversible=True,
    ),
    Column(
        "total_head_m",
        HEAD_M,
        _("total head loss"),
        limits=(0, 50_000),
        usual=(10, 10_000),
        headings={"total loss, total head": HEAD},
        spread=2.5,
        asked_at_first=True,
        template_label_as_pressure=_("Total pressure loss"),
        reversible=True,
    ),
    Column(
        "inlet_head_m",
        HEAD_M,
        _("inlet head"),
        limits=(0, 5000),
        usual=(1, 1000),
        headings={"inlet, suction": f"inlet station {HEAD}"},
        spread=4,
        asked_at_first=True,
        template_label_as_pressure=_("Inlet pressure"),
    ),
    Column(
        "outlet_head_m",
        HEAD_M,
        _("outlet head"),
        limits=(0, 5000),
        usual=(1, 1000),
        headings={"outlet": HEAD},
        spread=4,
        asked_at_first=True,
        template_label_as_pressure=_("Outlet pressure"),
    ),
    Column(
        "side_flow_t",
        TONNE,
        _("side delivery"),
        limits=(-2_000_000, 2_000_000),
        usual=(100, 100_000),
        headings={"side delivery receipt, side, offtake": f"side delivery offtake flow pumped {WHERE}"},
    ),
    Column(
        "side_head_m",
        HEAD_M,
        _("side delivery head"),
        limits=(0, 5000),
        usual=(1, 1000),
        headings={"side head, side pressure, offtake head": f"delivery receipt offtake {HEAD}"},
        spread=4,
    ),
    Column(
        "turnover_kt_km",
        KT_KM,
        _("turnover"),
        limits=(0, 50_000_000),
        usual=(300, 300_000),
        headings={"turnover": f"total {WHERE}"},
        words={"turnover": r"turnover|грузооборот"},
        reversible=True,
        in_template=False,
    ),
    Column(
        "start_pressure_mpa",
        MPA,
        _("start pressure"),
        limits=(0, 40),
        usual=(0.2, 20),
        headings={"start, discharge, outlet station": f"start discharge station {HEAD}"},
        spread=2.5,
        form_place=1,
        in_template=False,
    ),
    Column(
        "end_pressure_mpa",
        MPA,
        _("end pressure"),
        limits=(0, 40),
        usual=(0.01, 10),
        headings={"end": HEAD, "end station, end delivery": f"inlet suction {HEAD}"},
        spread=4,
        form_place=1,
        in_template=False,
    ),
)

ENERGY_COLUMNS = (
    Column(
        "energy_kwh",
        KWH,
        _("electricity"),
        limits=(0, 100_000_000),
        usual=(2000, 5_000_000),
        headings={"energy, use, expense, flow": f"flow use expense power total unit pumped {WHERE}"},
        words={
            "energy": r"energy|electricity|electric(al)?|(электро)?энерги[яи]|эл|ээ|эн"
            r"|элэнерги[яи]|электропотребление"
        },
        spread=4,
        required=True,
        asked_at_first=True,
    ),
    HOURS,
    Column(
        "head_m",
        HEAD_M,
        _("pump unit's head"),
        limits=(0, 5000),
        usual=(5, 2000),
        headings={"head": "unit differential"},
        spread=2,
        field_label=_("head, m"),
        form_label=_("Head"),
        template_label=_("Pump head"),
    ),
    Column(
        "speed_pct",
        Unit("%", _("%"), spellings="pct percent проц"),
        _("pump speed"),
        limits=(0, 150),  # of the speed that the passport curve is drawn for
        usual=(30, 110),
        headings={"speed": "unit"},
        words={"speed": r"speed|обороты|частота|вращения"},
        spread=2,
        in_template=False,
    ),
)

# A transmitter's offset takes a gauge pressure a little below zero.
_GAUGE_MPA = (-0.5, 40)
TEMPERATURE = Column("temperature_c", CELSIUS, _("temperature"), limits=(-60, 150), usual=(-5, 70))
STATION_COLUMNS = (
    Column("flow_m3_h", M3_H, _("flow"), limits=(-180_000, 180_000), usual=(30, 30_000), spread=1.6),
    Column("suction_mpa", MPA, _("suction pressure"), limits=_GAUGE_MPA, usual=(0.01, 5), spread=4),
    Column("manifold_mpa", MPA, _("manifold pressure"), limits=_GAUGE_MPA, usual=(0.2, 15), spread=2.5),
    Column("discharge_mpa", MPA, _("discharge pressure"), limits=_GAUGE_MPA, usual=(0.2, 15), spread=2.5),
    TEMPERATURE,
)
_OF_LINES = {column.name: column for column in LINE_COLUMNS}
LAB_COLUMNS = (replace(TEMPERATURE, required=True), _OF_LINES["viscosity_mm2_s"], _OF_LINES["density_kg_m3"])

LINE_TABLE = Table("lines", "line", _("line %s"), LINE_COLUMNS)
ENERGY_TABLE = Table("energy", "unit", _("pump unit %s"), ENERGY_COLUMNS, has_section_total=True)
STATION_TABLE = Table("stations", "line", _("line %s"), STATION_COLUMNS, moment="time", by_station=True)
LAB_TABLE = Table(
    "lab", "line", _("line %s"), LAB_COLUMNS, has_section_total=True, told_apart_by=("temperature_c",)
)
TABLES = (LINE_TABLE, ENERGY_TABLE)  # those with a row a day, which a daily sheet's headings may name
ALL_TABLES = (*TABLES, STATION_TABLE, LAB_TABLE)
# A name means one thing, in one unit and within the same limits, whichever tables have it.
COLUMNS = {column.name: column for table in TABLES for column in table.columns}
