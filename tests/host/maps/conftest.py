import json

import pytest

from watchline.maps.importer import Request, import_maps


@pytest.fixture
def imported(tmp_path):
    """Imports files given as {name: text, bytes or JSON}."""

    def run(files, **request):
        for name, content in files.items():
            text = content if isinstance(content, str | bytes) else json.dumps(content)
            (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        paths = [tmp_path / name for name in files]
        return import_maps(paths, tmp_path / "out.toml", Request(**request))

    return run
