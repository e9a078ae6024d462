"""How a parameter is declared: once, with its default, unit, meaning and range."""

from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from gmm_smpc_ros.validation import Schema, ordered

T = TypeVar("T")


def parameter(default: T, unit: str, description: str, *, live: bool = False, **bounds: Any) -> T:
    """Declare a parameter. A `live` one may change while its node runs.

    `bounds` are pydantic's: `gt`, `ge`, `lt`, `le`, `min_length`, `max_length`.
    """
    extra: dict[str, Any] = {"unit": unit, "live": live}
    field: T = Field(default, description=description, json_schema_extra=extra, **bounds)
    return field


class Section(Schema):
    """The parameters of one stage. Names are unique across all sections."""

    @field_validator("*", mode="before")
    @classmethod
    def _no_boolean_for_a_number(cls, value: Any, info: Any) -> Any:
        if isinstance(value, bool) and cls.model_fields[info.field_name].annotation is not bool:
            raise ValueError("should not be true or false")
        return value


def _split(value: Any) -> Any:
    if isinstance(value, str):
        return [word.strip() for word in value.split(",") if word.strip()]
    return value


Listed = BeforeValidator(_split)
"""Lets a list be typed as `a,b,c`."""

Limits = Annotated[tuple[float, float], Listed, AfterValidator(ordered)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]


class Declaration(NamedTuple):
    """One parameter, as it is shown to users."""

    name: str
    default: Any
    unit: str
    description: str
    range: str
    live: bool


def declarations(section: type[Section]) -> list[Declaration]:
    """A section's parameters, in the order in which they are declared."""
    schemas = section.model_json_schema()["properties"]
    return [
        Declaration(
            name,
            field.default,
            schemas[name]["unit"],
            field.description or "",
            _range(schemas[name]),
            schemas[name]["live"],
        )
        for name, field in section.model_fields.items()
    ]


def _range(schema: dict[str, Any]) -> str:
    if "enum" in schema:
        return ", ".join(schema["enum"])
    if schema.get("type") == "array":
        each = _range(schema.get("items") or schema["prefixItems"][0])
        return each and f"each: {each}"
    signs = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
    return ", ".join(f"{sign} {schema[key]:g}" for key, sign in signs.items() if key in schema)
