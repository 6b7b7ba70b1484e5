"""The base of every table of a case: frozen, strict about keys, and failing only with `CaseError`."""

from collections.abc import Mapping
from copy import deepcopy
from functools import cache
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import CoreSchema, PydanticUndefined, core_schema

from hammer.errors import CaseError
from hammer.files.protection import files_read, note_inputs
from hammer.model.faults import Fault, reported, shown, suggestion
from hammer.model.liquid import StandIn, units_for

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

M = TypeVar("M", bound="Model")


class Provisional(float):
    """A value that stays only if the table that is being given to its element does not imply another."""


class Form:
    """How one field is written in a case file: it reads the value and describes it. Kept in its metadata."""

    unit: str | None = None
    optional = False
    key = "value"  # of the field

    def read(self, value: Any) -> Any:
        """The value as it is stored; raises `Fault`."""
        raise NotImplementedError

    def json_schema(self) -> dict[str, Any]:
        raise NotImplementedError

    def summary(self) -> str:
        """A few words for the reference page."""
        raise NotImplementedError

    def child(self, key: str) -> "Form | None":
        """The form of the part of the value at `key`, if it has such a part."""
        return None

    def names_file(self, value: Any) -> bool:
        """Whether the value stands for a table in a file."""
        return isinstance(value, Mapping) and isinstance(value.get("file"), str | PathLike)

    def self_contained(self, value: Any) -> Any:
        """A value that reads as this one does, without any file."""
        return self.read(value)

    def validate(self, value: Any) -> Any:
        return None if value is None and self.optional else self.read(value)

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> CoreSchema:
        # Not asking for the inner schema means that only the kinds a case uses are ever built.
        return core_schema.no_info_plain_validator_function(self.validate if self.optional else self.read)


class _Reporting(ModelMetaclass):
    """Calling a class reports faults; an `__init__` would also run, slowly, for every nested table."""

    def __call__(cls, *args: Any, **keys: Any) -> Any:
        if args:
            raise CaseError(f"{cls.__name__} takes its values by name, as in {cls.__name__}(key=value).")
        water = StandIn()
        with reported(cls.__name__), units_for(water), files_read() as files:
            model: Model = build(cls, keys)  # type: ignore[arg-type]
        # For the case that takes it: the keys to read again for its own liquid, and the files to protect.
        if water.needed or files:
            handed_on = {"written": deepcopy(keys) if water.needed else None, "files": files}
            object.__setattr__(model, "__pydantic_private__", (model.__pydantic_private__ or {}) | handed_on)
        return model


class Model(BaseModel, metaclass=_Reporting):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    exclusive: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """Sets of keys of which at most one may be given. Replacing one clears the others."""

    internal_keys: ClassVar[tuple[str, ...]] = ()
    """Keys that `written` adds for its own validator to take back."""

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        for key, info in cls.model_fields.items():
            for form in info.metadata:
                if isinstance(form, Form):
                    form.key = key

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        values = self.__dict__
        for group in self.exclusive:
            given = None
            for key in group:
                if values[key] is not None:
                    if given and key in self.model_fields_set:  # a default gives way
                        raise Fault(f"has both {given} and {key}. Keep one of them.")
                    given = key
        self._check()
        return self

    def _check(self) -> None:
        """Rules that span several keys.

        Sweeps check only the corners of their ranges. So a rule on numbers, here or in `checks`, must be
        linear in at most two of them, and those must not belong to two different elements.
        """

    def _needs_one(self, *keys: str) -> None:
        if all(getattr(self, key) is None for key in keys):
            raise Fault(f"needs {', '.join(keys[:-1])} or {keys[-1]}. Add one of them.")

    def _needs(self, reason: str, *keys: str) -> None:
        for key in keys:
            if getattr(self, key) is None:
                raise Fault(f"is missing, and {reason} needs it. Add it.", key)

    def given(self) -> dict[str, Any]:
        """The keys whose values differ from their defaults."""
        defaults = _defaults(type(self))
        return {key: value for key, value in self.__dict__.items() if value != defaults[key]}

    def written(self) -> dict[str, Any]:
        """The given keys, with any unit strings whose values depend on a case that it has yet to join."""
        return (self.__pydantic_private__ or {}).get("written") or self.given()

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise CaseError(f"{type(self).__name__}.{name} cannot be changed in place. Use case.replace(...).")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.__dict__ == other.__dict__

    def __hash__(self) -> int:
        return hash(tuple(self.__dict__.values()))

    def __repr_args__(self) -> Any:
        return self.given().items()


@cache
def _defaults(cls: type[Model]) -> dict[str, Any]:
    return {
        key: PydanticUndefined if info.is_required() else info.get_default(call_default_factory=True)
        for key, info in cls.model_fields.items()
    }


@cache
def forms(cls: type[Model]) -> dict[str, Form]:
    """The form of each field of a table."""
    return {
        key: next(item for item in info.metadata if isinstance(item, Form))
        for key, info in cls.model_fields.items()
    }


def forget_fields() -> None:
    """Call after a class has gained a field."""
    _defaults.cache_clear()
    forms.cache_clear()


def public_keys(cls: type[Model]) -> list[str]:
    return [key for key, info in cls.model_fields.items() if not info.exclude]


def unknown_key(cls: type[Model], key: Any, value: Any = None) -> Fault:
    public = public_keys(cls)
    message = f"is not a known key. {suggestion(key, public, 'keys')}"
    if isinstance(value, Mapping) and (str(key).isdigit() or "nodes" in public):
        message += ' An id that holds a dot needs quotes, as in [pipes."1.2"].'
    return Fault(message, key)


def build(cls: type[M], data: Any, context: Any = None) -> M:
    """Validate a table of keys as `cls`; raises `Fault`."""
    if type(data) is not dict:
        if type(data) is cls:
            if not (handed_on := data.__pydantic_private__):
                return data
            note_inputs(handed_on.get("files", ()))
            return build(cls, data.written()) if handed_on.get("written") else data
        if not isinstance(data, Mapping):
            raise Fault(f"must be a table of {cls.__name__} keys, not {shown(data)}.")
        data = dict(data)
    try:
        return cls.model_validate(data, context=context)
    except ValidationError as error:
        raise _first_fault(cls, data, error) from None


def _first_fault(cls: type[Model], data: dict[str, Any], error: ValidationError) -> Fault:
    # A misspelt key also leaves a key missing: the misspelling is the one to report.
    for key, value in data.items():
        if key not in cls.model_fields and key not in cls.internal_keys:
            return unknown_key(cls, key, value)
    first = error.errors(include_url=False)[0]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, Fault):
        return cause.under(*first["loc"])
    if first["type"] == "missing":
        info = cls.model_fields[str(first["loc"][0])]
        return Fault(f"is missing. Add it. ({info.description})", *first["loc"])
    return Fault(str(cause or first["msg"]), *first["loc"])


def plain(value: Any) -> Any:
    """Any part of a case as JSON-safe dicts and lists, without the keys that have their defaults."""
    if value is None or type(value) in (float, str):
        return value
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    if isinstance(value, Model):
        value = value.given()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return value
