"""A program that reads one file with GDAL: `python gdal_process.py FILE JOB`, where JOB is JSON.

GDAL picks a driver by a file's content, and some drivers follow addresses or open other files. So
all but the job's own are dropped first. This is a process of its own so that a file which makes
GDAL crash, or swell, or run for ever, costs only that process. It imports nothing of Watchline.
"""

import json
import sys
import warnings
from contextlib import suppress
from typing import Any


def main(path: str, job: dict[str, Any]) -> dict[str, Any]:
    import pyogrio
    from pyogrio._ogr import _register_drivers

    others = set(pyogrio.list_drivers()) - {job["driver"]}
    pyogrio.set_gdal_config_options(job["config"] | {"GDAL_SKIP": ",".join(others)})
    _register_drivers()  # only this makes GDAL heed GDAL_SKIP
    if set(pyogrio.list_drivers()) != {job["driver"]}:
        return {"error": f"GDAL {pyogrio.__gdal_version_string__} cannot be held to one driver"}
    _limit_memory(job["memory"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            names = [name for name, _ in pyogrio.list_layers(path) if name not in job["skipped"]]
            layers = [_layer(path, name, job) for name in names]
        except (RuntimeError, ValueError, LookupError, MemoryError) as error:
            return {"error": str(error) or "it needs too much memory"}
    said = (str(each.message) for each in caught if each.category is RuntimeWarning)
    return {"layers": layers, "warnings": list(dict.fromkeys(said))}


def _limit_memory(more_bytes: int) -> None:
    """On Linux."""
    with suppress(ImportError, OSError, ValueError), open("/proc/self/statm") as sizes:
        import resource

        most = int(sizes.read().split()[0]) * resource.getpagesize() + more_bytes
        resource.setrlimit(resource.RLIMIT_AS, (most, most))


def _layer(path: str, name: str, job: dict[str, Any]) -> dict[str, Any]:
    from pyogrio.raw import read

    facts, numbers, shapes, columns = read(
        path, layer=name, force_2d=True, return_fids=True, datetime_as_string=True, **job["options"]
    )
    return {
        "name": name,
        "crs": facts["crs"],
        "fields": facts["fields"].tolist(),
        "numbers": numbers.tolist(),
        "shapes": None if shapes is None else [wkb and wkb.hex() for wkb in shapes],
        "columns": [_values(column) for column in columns],
    }


def _values(column: Any) -> list[Any]:
    """A number that is missing comes as NaN, and one of 32 bits has few true digits."""
    if column.dtype == object:  # a cell may hold a list
        return ["\n".join(map(str, x)) if hasattr(x, "dtype") else x for x in column]
    values = column.astype(str).astype(float) if column.dtype == "float32" else column
    return [None if isinstance(x, float) and x != x else x for x in values.tolist()]


if __name__ == "__main__":
    print(json.dumps(main(sys.argv[1], json.loads(sys.argv[2])), default=str))
