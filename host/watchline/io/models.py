"""Files whose keys pydantic checks."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from watchline.io.errors import InputError
from watchline.io.files import decode, read_bytes

Model = TypeVar("Model", bound=BaseModel)
Parser = Callable[[str, str], object]  # takes the text, and the name of its file


class StrictTable(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


def read_model(path: Path, model: type[Model], parse: Parser, cure: str) -> Model:
    """A small file's keys, checked. The error names the first fault, and ends in `cure`."""
    try:
        return model.model_validate(parse(decode(read_bytes(path), str(path)), str(path)))
    except ValidationError as error:
        first = error.errors()[0]
        item = ".".join(map(str, first["loc"]))
        raise InputError(f"{path}: {item}: {first['msg']}. {cure}") from None
