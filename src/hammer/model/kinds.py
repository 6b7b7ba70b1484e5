"""The tables of a case that hold elements."""

NODE_KINDS = ("reservoirs", "tanks", "junctions")
CHECK_VALVE_KINDS = ("pipes", "valves", "pumps")  # the links that may have one
LINK_KINDS = (*CHECK_VALVE_KINDS, "turbines")
DEVICE_TABLES: list[str] = []  # every other table of elements in Case, which case.py lists here


def device_kinds() -> tuple[str, ...]:
    return tuple(DEVICE_TABLES)


def element_kinds() -> tuple[str, ...]:
    return (*NODE_KINDS, *LINK_KINDS, *DEVICE_TABLES, "forces")
