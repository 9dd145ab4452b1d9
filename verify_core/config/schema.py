"""The keys of the configuration file and the values that each may have."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from verify_core.config.presets import PRESETS
from verify_core.names import suggestion
from verify_core.regions import DEFAULT_REGIONS

T = TypeVar("T")

OneOrMore = Annotated[list[T], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
Hour = Annotated[int, Field(ge=0, le=23)]
Positive = Annotated[float, Field(gt=0)]
Text = Annotated[str, Field(min_length=1)]


class Section(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'; {suggestion(key, cls.model_fields)}")
        return given


class SourceSection(Section):
    files: OneOrMore[Text] = Field(min_length=1)
    format: str | None = None
    fields: dict[str, Text] = {}
    units: dict[str, Text] = {}
    missing: OneOrMore[float] = []
    accumulation: Positive | Literal["step", "running"] | None = None
    shift_hours: float = 0
    times_from: Literal["file", "name"] = "file"


class ModelSection(SourceSection):
    preset: str | None = None
    cycles: OneOrMore[Hour] = []
    max_lead_hours: Annotated[int, Field(gt=0, le=20_000)] | None = None
    delay_hours: Annotated[float, Field(ge=0)] = 0
    members: Annotated[int, Field(gt=0)] | None = None
    bucket_hours: Positive | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_preset(cls, given: Any) -> Any:
        if not isinstance(given, dict) or "preset" not in given:
            return given
        if str(given["preset"]) not in PRESETS:
            raise ValueError(f"unknown preset '{given['preset']}'; {suggestion(str(given['preset']), PRESETS)}")
        return PRESETS[given["preset"]] | given


class RegionSection(Section):
    box: list[float] = Field(min_length=4, max_length=4)


class VerifySection(Section):
    models: OneOrMore[Text] = Field(min_length=1)
    variable: str
    against: str
    window_hours: Annotated[int, Field(gt=0)] | None = None
    window_ends: Hour | None = None
    thresholds: OneOrMore[float | str] | None = None
    regions: OneOrMore[Text] = Field(list(DEFAULT_REGIONS), min_length=1)
    weights: Literal["none", "area"] = "none"
    grid: Annotated[float, Field(ge=0.01, le=30)] | None = None


class ConfigFile(Section):
    state: Text = "state"
    database: Text | None = Field(None, repr=False)
    settle_minutes: Annotated[float, Field(ge=0)] = 10
    models: dict[str, ModelSection] = {}
    observations: dict[str, SourceSection] = {}
    regions: dict[str, RegionSection] = {}
    verify: list[VerifySection] = []
