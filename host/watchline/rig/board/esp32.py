"""`esp32`. The rig has no IDF heap, so it reports no region of one."""

HEAP_DATA = 4


def idf_heap_info(capabilities: int) -> list[tuple[int, int, int, int]]:
    return []
