"""Each pipe end is a slot of its node, through which it offers the relation H = C − BQ."""

from __future__ import annotations

import numpy as np

from hammer._kernels.layout import VARIANT
from hammer.engine.inputs import side_by_side
from hammer.engine.packed import Packed


def connect_ends(packed: Packed) -> None:
    """Number the slots, those of one node side by side, and sum the nodes' admittances."""
    pipes, nodes, columns = packed.pipes, packed.nodes, packed.groups.get("pipes")
    ups, downs, admittance = pipes["up"][0], pipes["down"][0], pipes["admittance"]
    waves = len(ups)
    if columns:
        ups, downs = np.append(ups, columns.up), np.append(downs, columns.down)
        admittance = side_by_side([admittance, columns.part_fields["end_admittance"]])
    if not len(ups):
        return
    ends = np.concatenate([ups, downs])
    order = ends.argsort(kind="stable")
    slots = order.argsort().reshape(2, -1)
    pipes["up_slot"], pipes["down_slot"] = slots[0, :waves], slots[1, :waves]
    if columns:
        columns.part_fields["up_slot"], columns.part_fields["down_slot"] = slots[:, waves:]
    ends = ends[order]
    bounds = ends.searchsorted(np.arange(nodes.shape[1] + 1))
    nodes["first_slot"], nodes["end_slot"] = bounds[:-1], bounds[1:]
    packed.admittances = admittance.take(order, axis=1, mode="wrap")
    # This is what a lumped pipe's storage offers at first. The kernel sets the others.
    packed.arrivals = packed.admittances * packed.heads.take(ends, axis=1)
    joined = (bounds[1:] - bounds[:-1]).nonzero()[0]
    nodes["admittance"][:, joined] = np.add.reduceat(packed.admittances, bounds[joined], axis=1)
    scenarios, general = (pipes["variant"] == VARIANT["general"]).nonzero()
    if len(general):
        nodes["varying"][scenarios, ups[general]] = nodes["varying"][scenarios, downs[general]] = True
