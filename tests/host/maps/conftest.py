import json

import pytest

from watchline.maps.choice import Selectors
from watchline.maps.ground import Units
from watchline.maps.importer import Request, import_maps
from watchline.maps.tolerances import Tolerances


@pytest.fixture
def imported(tmp_path):
    """Imports files given as {name: text, bytes or JSON}, with selectors and tolerances by name."""

    def run(files, **request):
        for name, content in files.items():
            text = content if isinstance(content, str | bytes) else json.dumps(content)
            (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        for key, kind in (("selectors", Selectors), ("tolerances", Tolerances)):
            given = [name for name in kind.__annotations__ if name in request]
            request[key] = kind(**{name: request.pop(name) for name in given})
        paths = [tmp_path / name for name in files]
        return import_maps(paths, tmp_path / "out.toml", Request(**request))

    return run


@pytest.fixture
def in_metres(imported):
    def run(drawing, **request):
        return imported({"a.json": drawing}, units=Units(metres_per_unit=1), **request)

    return run
