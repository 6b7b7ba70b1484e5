"""The tables of a case that hold elements."""

NODE_KINDS = ("reservoirs", "tanks", "junctions")
LINK_KINDS = ("pipes", "valves", "pumps")
DEVICE_TABLES: list[str] = []  # every other table of elements in Case, which case.py lists here


def device_kinds() -> tuple[str, ...]:
    return tuple(DEVICE_TABLES)


def element_kinds() -> tuple[str, ...]:
    return (*NODE_KINDS, *LINK_KINDS, *DEVICE_TABLES, "forces")
