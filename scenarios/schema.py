"""The keys of a scenario: their types, ranges and defaults."""

from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    JsonValue,
    PrivateAttr,
    create_model,
    field_serializer,
    model_validator,
)

from lightloom.formats.length_limits import limit_given
from lightloom.formats.transceivers import C_BAND_SLOTS
from lightloom.formats.values.light import is_entry
from lightloom.formats.values.protection import protection_in
from lightloom.network.declaring import Kind
from lightloom.network.limits import MAX_PERIODS, MAX_ROUTES, MOST_COST
from lightloom.network.model.problem import DEFAULT_PENALTY
from lightloom.network.model.stakes import LEAST_WORTH, MOST_WORTH
from lightloom.optimizer.options import FITS
from lightloom.scenarios.options import OPTIONS

TRAFFIC_KINDS = ("batches", "log", "series", "growth", "poisson", "host")
POLICY_KINDS = ("rearrange", "frozen", "hitless", *FITS)

# Keys that came after the first release count only when they are used, so that its scenarios keep their fingerprints.
_FIRST_OPTIONS = ("symmetric", "guard_band", "reserved", "penalty", "algorithm", "effort")
_LATER_KEYS = (
    *(("metrics", "certificates"), ("metrics", "warm_up"), ("network", "guard_at_end"), ("policy", "reactive")),
    ("policy", "admission"),
    *((option.table, name) for name, option in OPTIONS.items() if option.table and name not in _FIRST_OPTIONS),
)


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _folded(value: Any) -> Any:
    return value.strip().casefold() if isinstance(value, str) else value


def _kind(value: Any) -> Any:
    """A plug-in's name keeps its letter case."""
    return _folded(value) if _folded(value) in (*TRAFFIC_KINDS, *POLICY_KINDS) else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple | None) else [value]


Whole = Annotated[int, BeforeValidator(_not_boolean), Field(ge=0, lt=2**63)]
Count = Annotated[int, BeforeValidator(_not_boolean), Field(ge=1, lt=2**63)]
Period = Annotated[int, BeforeValidator(_not_boolean), Field(ge=1, le=MAX_PERIODS)]
Number = Annotated[float, BeforeValidator(_not_boolean)]
Amount = Annotated[Number, Field(ge=0)]
Cost = Annotated[Amount, Field(le=MOST_COST)]
Positive = Annotated[Number, Field(gt=0)]
Word = Annotated[str, BeforeValidator(_folded)]
KindName = Annotated[str, BeforeValidator(_kind), Field(min_length=1)]
Text = Annotated[str, Field(min_length=1)]
Many = BeforeValidator(_listed)

_TYPES: dict[Kind, Any] = {
    Kind.SWITCH: bool,
    Kind.WHOLE: Whole,
    Kind.COUNT: Count,
    Kind.AMOUNT: Amount,
    Kind.POSITIVE: Positive,
    Kind.COST: Cost,
    Kind.TEXT: Text,
    Kind.WORD: Word,
    Kind.TEXTS: Annotated[list[Text], Many],
    Kind.LENGTH: Annotated[float | None, BeforeValidator(limit_given)],
    Kind.PROTECTION: Annotated[str, BeforeValidator(protection_in)],
}


class Section(BaseModel):
    """A table of a scenario."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True, coerce_numbers_to_str=True
    )


class ReadingSection(Section):
    """A table that names files. Its other keys are the options for reading them."""

    model_config = ConfigDict(extra="allow")


def _with_options(table: str, base: type[Section], **first: Any) -> Any:
    """The base of a section: its `first` keys, and then those that are also options of `solve`."""
    keys: dict[str, Any] = {
        name: (_TYPES[option.kind] | None if option.default is None else _TYPES[option.kind], option.default)
        for name, option in OPTIONS.items()
        if option.table == table
    }
    return create_model(table, __base__=base, **first, **keys)


_InvestmentKind = Annotated[Literal["planned", "as-needed"], BeforeValidator(_folded)]
_NetworkKeys: Any = _with_options("network", ReadingSection, source=(Text, ...))
_TrafficKeys: Any = _with_options("traffic", ReadingSection, kind=(KindName, "batches"))
_PolicyKeys: Any = _with_options("policy", Section, kind=(KindName, "rearrange"))
_OptimizerKeys: Any = _with_options("optimizer", Section)
_InvestmentKeys: Any = _with_options("investment", ReadingSection, kind=(_InvestmentKind | None, None))


class Reservation(Section):
    """Channels or frequencies, on some links or fibres or else on all; or a `file` of such. Text stands for either."""

    channels: Annotated[list[Text], Many, Field(min_length=1)] | None = None
    links: Annotated[list[tuple[Text, Text]], Field(min_length=1)] | None = None
    fibres: Annotated[list[Whole], Many, Field(min_length=1)] | None = None
    file: Text | None = None
    _row: str | None = PrivateAttr(None)

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        if isinstance(value, str | int | float) and not isinstance(value, bool):
            return {"channels" if is_entry(str(value)) else "file": value}
        return value


class NewLink(Section):
    """A fibre pair, as a table or as [source, target, length_km]. Beside other fibres, it has their risk groups too."""

    source: Text
    target: Text
    length_km: Amount | None = None
    risk_groups: Annotated[list[Text], Many] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, value: Any) -> Any:
        if isinstance(value, list | tuple) and len(value) in (2, 3):
            return dict(zip(cls.model_fields, value, strict=False))
        return value


class Upgrade(Section):
    """Fibre pairs, and channels on every fibre, that are added at the start of a period."""

    period: Period
    add_channels: Whole = 0
    add_links: list[NewLink] = []


class NetworkSection(_NetworkKeys):
    """The fibres, the spectrum and what is on them at the start."""

    guard_at_end: bool = False
    reserved: Annotated[list[Reservation], Many] = []
    upgrades: Annotated[list[Upgrade], Many] = []

    @model_validator(mode="before")
    @classmethod
    def _transceivers_have_the_c_band(cls, values: Any) -> Any:
        if isinstance(values, dict) and "transceivers" in values and "wavelengths" not in values:
            return {"slots": C_BAND_SLOTS} | values
        return values


class TrafficSection(_TrafficKeys):
    """Where the requests come from."""

    denied: Annotated[Literal["retry", "drop"], BeforeValidator(_folded)] = "retry"
    pinned_share: Annotated[Amount, Field(le=1)] = 0.0
    protected_share: Annotated[Amount, Field(le=1)] | None = None
    periods: Period | None = None
    file: Annotated[list[Text], Many, Field(min_length=1)] | None = None
    batch_size: Count | None = None
    arrivals: Positive | None = None
    load: Positive | None = None
    growth: Annotated[Number, Field(gt=-1)] = 0.0
    mean_holding: Positive | None = None
    holding_limit: Positive | None = None
    weights: Annotated[Literal["demands", "uniform"], BeforeValidator(_folded)] | None = None
    widths: Annotated[list[Count], Many, Field(min_length=1)] | None = None
    gbps: Annotated[list[Positive], Many, Field(min_length=1)] | None = None
    gbps_range: Annotated[list[Count], Many] | None = None
    shares: Annotated[list[Amount], Many] | None = None
    options: dict[str, JsonValue] = {}

    @model_validator(mode="before")
    @classmethod
    def _loss_systems_drop(cls, values: Any) -> Any:
        if isinstance(values, dict) and _folded(values.get("kind")) in ("poisson", "host"):
            return {"denied": "drop"} | values
        return values

    @field_serializer("file")
    def _as_written(self, files: list[str] | None) -> str | list[str] | None:
        return files[0] if files and len(files) == 1 else files


class PolicySection(_PolicyKeys):
    """Who makes the plans, and what may move."""

    penalty: Amount = DEFAULT_PENALTY
    every: Count = 1
    routes: Annotated[int, BeforeValidator(_not_boolean), Field(ge=1, le=MAX_ROUTES)] | None = None
    route_order: Annotated[Literal["km", "hops", "spectrum"], BeforeValidator(_folded)] | None = None
    options: dict[str, JsonValue] = {}
    move_kind: Annotated[Literal["reroute", "retune", "slide"], BeforeValidator(_folded)] | None = None
    placement: Annotated[Literal["first-fit", "last-fit", "best-fit"], BeforeValidator(_folded)] | None = None
    reactive: bool = True
    admission: bool = False
    proactive: Annotated[Literal["oldest", "best"], BeforeValidator(_folded)] | None = None
    proactive_moves: Count | None = None
    proactive_every: Count | None = None
    proactive_above: Annotated[Amount, Field(le=1)] | None = None


class OptimizerSection(_OptimizerKeys):
    """The settings of each solve. The optimizer checks how they go together."""


class MetricsSection(Section):
    """What is measured beside the plans."""

    reference_every: Whole = 1
    certificates: bool = False
    warm_up: Whole = 0


class InvestmentSection(_InvestmentKeys):
    """Who buys fibre, and at what cost. Without a `kind` nobody does."""

    forecast: Text | None = None
    budget: Amount | None = None
    discount_rate: Annotated[Amount, Field(le=1)] | None = None


class ClassSection(Section):
    """One class of service."""

    share: Annotated[Amount, Field(le=1)] | None = None
    worth: Annotated[Number, Field(ge=LEAST_WORTH, le=MOST_WORTH)] | None = None
    move_cost: Amount | None = None
    max_moves: Annotated[int, BeforeValidator(_not_boolean), Field(ge=0, lt=2**31)] | None = None


class Settings(Section):
    """A whole scenario."""

    seed: Whole = 0
    network: NetworkSection
    traffic: TrafficSection = TrafficSection()
    policy: PolicySection = PolicySection()
    optimizer: OptimizerSection = OptimizerSection()
    metrics: MetricsSection = MetricsSection()
    investment: InvestmentSection = InvestmentSection()
    classes: dict[str, ClassSection] = {}

    def resolved(self) -> dict[str, Any]:
        """Every setting that has a value, as plain data."""
        values = self.model_dump(mode="json", exclude_none=True)
        for section, key in _LATER_KEYS:
            table = getattr(self, section)
            if getattr(table, key) == type(table).model_fields[key].default:
                values[section].pop(key, None)
        return {name: value for name, value in values.items() if value or name not in ("investment", "classes")}
