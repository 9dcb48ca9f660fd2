import json
import tomllib

import pytest

from watchline.site.writer import site_text

ODD = ["a b", " [x]", "],", 'say "hi"', "back\\", "ü#", "[", "x = [", ",", "1.5", "tail,"]


@pytest.mark.parametrize(("as_json", "parse"), [(False, tomllib.loads), (True, json.loads)])
def test_any_names_read_back_and_lists_stay_short(as_json, parse):
    names = ODD + [f"point {number}" for number in range(60)]
    data = {
        "format": 1,
        "paths": [names, names[:2]],
        "points": {name: [at / 3, -1e-7] for at, name in enumerate(names)},
        "cameras": {name: {"reach_toward": {"[": 2.0}} for name in ODD} | {"point 1": {}},
    }
    text = site_text(data, as_json=as_json)
    assert parse(text) == data
    assert max(map(len, text.splitlines())) <= 100
    assert "[1.0, -1e-07]" in text
