"""Every warning code: how much it weighs in a verdict, and what it means."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple


class Severity(IntEnum):
    NOTE = 0
    """An approximation or a fact, which leaves the verdict alone."""
    DOUBT = 1
    """The extremes may be wrong, so the run cannot simply pass."""
    UNSAFE = 2
    """A doubt that also fails `--strict` and sizing."""
    BREACH = 3


class Code(NamedTuple):
    severity: Severity
    text: str


_BREACHES = {
    "limit-breached": "A pressure limit is breached.",
    "reserve-breached": "A vessel is left with less water than its stated reserve.",
    "speed-breached": "A turbine runs faster than its max_speed.",
}
_UNSAFE = {
    "drained": "A vessel or tank runs dry, and what follows is not modelled in full.",
    "limit-within-error": "A limit is kept by less than the error of the extremes.",
}
_DOUBTS = {
    "unresolved": "The extremes did not settle as the time step was refined.",
    "force-unresolved": "The time step is too long for the force on a leg, which may be too low.",
    "force-at-end": "The force on a leg is at its largest, and still growing, as the run ends.",
    "below-vapour": "The pressure falls below vapour pressure, but cavitation is not modelled: "
    "what follows that moment is not physical.",
    "cavitation": "The column parts. Peaks after a cavity collapses depend on the grid and the model.",
    "cavitation-exempt": "The pressure is below vapour pressure at points that are exempt from cavitation.",
    "steady-breach": "Some places are below their lowest pressure in the steady state, before any event.",
    "overflow": "A tank overflows.",
    "low-reserve": "A vessel is left with less water than its reserve, by default a tenth of its volume.",
    "pipe-draining": "An air pocket drains a length of pipe, and its water is taken to have a level surface.",
    "air-not-followed": "Air goes where the model cannot follow it: uphill, or past a branch or link.",
    "air-valve-outside-curve": "An air valve works beyond its maker's chart.",
    "siphon": "A pipe lies above its steady grade line with no air valve, so it runs full only while primed.",
    "swing-unresolved": "The time step damps the swing of a vessel or tank, so the extremes are too mild.",
    "check-valve-outside-curve": "A check valve works beyond its curve, so its slam may be worse.",
    "suter-convention": "A Suter table misses the rated point.",
    "check-valve-chatter": "A check valve chatters, so later surges depend on how fast its disc reopens.",
    "control-valve-held": "A control valve is held at its initial opening, where a real one would move.",
    "control-valve-hunting": "A regulating valve keeps swinging, by an amount that depends on its pilot.",
    "control-ignored": "One of EPANET's controls or rules would have acted during the run.",
    "import-changed": "A snapshot or a stored scenario comes from an earlier, less faithful import.",
    "too-fast-for-model": "The event is too fast for the chosen model, so the extremes may be far off.",
    "unlikely-value": "An input looks as if its unit was forgotten.",
    "trigger-at-start": "The condition that starts an event holds already in the steady state.",
    "event-idle": "An event does nothing in this run.",
    "load-unbalanced": "A turbine starts with another power than its load takes, so its speed drifts.",
    "starting-time-assumed": "A turbine that leaves its grid has no inertia, so a usual one is taken.",
    "stroke-unlimited": "A governor has no stroke_time, so the speed rise may be too low.",
    "speed-rising": "A turbine is still speeding up at the end, so a longer run may find worse.",
    "rotor-unresolved": "The time step is too long to follow a turbine's speed.",
    "turbine-outside-table": "A turbine runs beyond its table, where its flow and torque are extrapolated.",
    "turbine-stalled": "A turbine's load pulls it below half its rated speed.",
    "pump-law-changed": "Stored results come from release 0.1.0, which extrapolated a pump's curve "
    "where built-in curves now apply.",
    "step-unrefined": "An exported model has an automatic step, unchecked against what its host does.",
    "schedule-replaced": "An FMU's input has a schedule in the case, which ends when the importer sets it.",
    "input-jumps": "An FMU's input is initialized away from its start value, which starts a surge.",
    "input-idle": "An FMU's input has no effect, as the speed of a tripped pump.",
    "air-admitted": "An air valve admits air. Only `simulate` checks where it goes, and the valve's slam.",
    "two-choices": "Samples are drawn from a tuple of two numbers, which are choices and not bounds.",
    "unassessed": "A stored scenario comes from a release that neither refined its step nor gave a verdict.",
}
_NOTES = {
    "air-left": "An air valve still holds air at the end, so any slam as it shuts is missed.",
    "air-valve-slam": "An air valve shuts on moving water.",
    "bare-number": "A case file that asks for US units has a number without a unit, which is SI.",
    "coarse-friction": "Friction would stop a pipe's flow within one step, so its fronts are not resolved.",
    "column-unused": "A measured table has columns that are mapped to no output, and were left out.",
    "constant-power": "A pump given by its power follows the parabola through its duty point.",
    "creep-unresolved": "A wall creeps faster than the time step can follow.",
    "curve-replaced": "A Suter table replaces a pump's own curve.",
    "cut-off": "Shut links cut a junction off, so its head is taken from beyond them.",
    "damping-ignored": "Unsteady friction and creep are left out of a model without waves.",
    "demand-fixed": "An orifice demand has no steady pressure to scale by, so it is fixed.",
    "demand-follows-pressure": "Demands act as orifices, so the run ends in another state than EPANET's.",
    "demand-stopped": "A fixed demand follows the ramp that cuts it off.",
    "device-unbalanced": "The steady state misses the law of a user's device, which starts a surge.",
    "efficiency-assumed": "A tripped pump has no efficiency, so a usual one is taken.",
    "elevation-assumed": "A node has no elevation, so its pipes end at 0 m.",
    "emitter-backflow": "Flow in through an EPANET emitter is added to the demand.",
    "encoding": "A file is not Unicode, and was read as Windows-1252.",
    "epanet-ignored": "Water quality, and EPANET's later patterns, controls and rules, have no effect.",
    "epanet-unbalanced": "EPANET's own solution did not converge, or its flows do not balance.",
    "event-unresolved": "A schedule changes within two time steps.",
    "failed": "The run failed in the time loop.",
    "fixed-drop": "A pressure-breaking valve with no forward flow keeps its drop instead of an opening.",
    "force-drained": "Air drains a leg, whose force is then that of its full part alone.",
    "force-unchecked": "Forces come from a step that was not refined, and that blurs waves in some pipes.",
    "friction-frozen": "Friction factors keep their initial values, so final heads differ from EPANET's.",
    "friction-replaced": "The frequency domain takes another friction model than the case's.",
    "fronts-blurred": "A fit gives little weight to samples at fronts that are too sharp for its time step.",
    "grid-sensitive": "A finer grid moves a fitted value by more than the noise does.",
    "inertia-assumed": "A tripped pump has no inertia, so Thorley's estimate is taken.",
    "infeasible": "No candidate of an optimisation keeps the limits.",
    "inflow-trapped": "A fixed inflow is shut into pipes with no outlet, so their heads rise without limit.",
    "interpolated": "Series or envelopes are interpolated from another grid.",
    "invalid": "Some scenarios of a sweep are bad input, or have no steady state.",
    "kernel-fallback": "The AVX-512 kernel failed its trial, so a slower one was used.",
    "leak-dry": "A leak is where the steady pressure is not positive, so nothing leaves through it.",
    "leakage": "EPANET's pipe leakage is added to the demands.",
    "lumped": "A wave crosses a pipe within one step, so the pipe is a rigid column.",
    "misfit": "A fitted run does not match a measured series down to its noise.",
    "no-effect": "Varying a path changes none of a sweep's outputs.",
    "no-limits": "--strict has no limit to check.",
    "not-monotonic": "Some value above the one that sizing found fails.",
    "on-bound": "A fitted or optimised value lies on one of its bounds.",
    "opening-replaced": "A governor starts at the opening that carries its load, not at the one given.",
    "other-release": "Some scenarios in a sweep's store were run by another release.",
    "past-duration": "An exported model runs past the duration of its case.",
    "pattern-cut": "A pattern's line is longer than EPANET reads, so its end is left out.",
    "pelton-submerged": "A Pelton ends at a junction, whose head acts on its jets.",
    "pressure-datum": "Readings lie an atmosphere from the run, as if gauge and absolute were confused.",
    "pressure-driven": "Pressure-driven demands start from what EPANET delivers.",
    "profile-mismatch": "A pipe's profile does not end at its node's elevation.",
    "pump-below-curve": "A running pump ends below the first point of its curve, where EPANET would shut it.",
    "pump-outside-curve": "A pump runs well beyond its curve, where its head and torque are extrapolated.",
    "pump-passes-flow": "Water runs through a stopped pump, which EPANET would shut.",
    "pump-power": "EPANET 2.3 gives a pump another power than the file states.",
    "pump-stopped": "A constant-power pump has nothing to draw from or nowhere to deliver, so it is off.",
    "rated-rpm-assumed": "A tripped pump has no rated_rpm, so a usual one is taken.",
    "readings-missing": "Some rows of a measured table have no time or no reading, and were left out.",
    "record-ended": "A simulation went on past the end of its time series.",
    "record-thinned": "Time series keep only some steps, to save memory.",
    "regulation-ignored": "The frequency domain holds a regulating valve at its opening.",
    "rival-fit": "Other values or choices match the measured series about as well as the fitted ones.",
    "run-lengthened": "An optimisation used longer runs than the case's, which hid the worst of a design.",
    "run-up-assumed": "A restarted pump has no run_up_time, so the time constant of its rotor is taken.",
    "run-too-short": "A sized or optimised design may pass only because the run ends early.",
    "samples-unused": "Some measured samples lie outside the run, and are not fitted.",
    "scenario-left-out": "Sizing or optimisation skips a scenario that sets or removes all that is varied.",
    "scenarios-not-run": "The case has scenarios, but was run or swept without any of them.",
    "scheme-replaced": "Explicit friction would be unstable in some pipes, which use balanced Godunov.",
    "search-unsettled": "A search had not settled when its generations or its budget ran out.",
    "stamps-repeated": "Readings that share a time stamp were spread up to the next one, or averaged.",
    "stamps-unordered": "Some rows of a measured table were out of order, and were sorted.",
    "start-assumed": "A measured table has date-times, and its first is taken as t = 0.",
    "spikes-ignored": "A fit leaves out lone spikes in a measured series.",
    "start-differs": "The steady state differs from EPANET's.",
    "stopped": "Some scenarios of a sweep stopped early, at a drained tank.",
    "suter-assumed": "The surge depends on built-in curves, which a pump was given for its specific speed.",
    "tank-filled": "A tank fills, and shuts off its inflow at once.",
    "tank-level-held": "A tank's steady filling or draining is left out.",
    "tank-level-moved": "A tank ends the run at another level than it would have in EPANET.",
    "trade-off": "The measured series fix a combination of fitted values far better than each of them.",
    "trials-failed": "Many trials of a fit could not be run, so it has not searched all of its bounds.",
    "trigger-idle": "The condition that starts an event is never met, so the event does not happen.",
    "turbine-assumed": "A turbine has no table, so its flow and torque follow from its rated data.",
    "unbalanced": "With balanced = false, heads wander with no event.",
    "unconnected": "A part of an EPANET model that nothing joins to a reservoir or tank is left out.",
    "undetermined": "The measured series say little or nothing about a fitted value.",
    "unserved-demand": "Closed links cut a junction off from every source, so its demand is zero.",
    "valve-curve": "A general-purpose valve's curve is joined to zero instead of extended.",
    "valve-open": "An EPANET valve that cannot work as set is fully open.",
    "vessel-size-unknown": "Nothing gives a vessel's water volume, so it never drains.",
    "vessel-starts-empty": "A bladder's precharge is above the steady pressure.",
    "zone-trapped": "Shut links have cut junctions off by the end, so EPANET's heads there are arbitrary.",
}
# Doubts that only the verdict gives: as warnings they would come with too many ordinary runs.
FINDINGS = {
    "swing-unfinished": "A vessel or surge tank has not yet swung back and turned again, "
    "so a longer run may find worse.",
    "no-surge": "No event moves any head during the run: these are steady pressures.",
    "highest-at-end": "The highest pressure comes at the last step, so a longer run may find worse.",
    "lowest-at-end": "The lowest pressure comes at the last step, so a longer run may find worse.",
}

CODES = {
    code: Code(severity, text)
    for severity, texts in (
        (Severity.BREACH, _BREACHES),
        (Severity.UNSAFE, _UNSAFE),
        (Severity.DOUBT, _DOUBTS | FINDINGS),
        (Severity.NOTE, _NOTES),
    )
    for code, text in texts.items()
}


def severity_of(code: str) -> Severity:
    """A stored result may hold a code that this release no longer gives."""
    return CODES[code].severity if code in CODES else Severity.NOTE


def clause(code: str) -> str:
    """The text of a code, to go within a sentence."""
    text = CODES[code].text
    return text[0].lower() + text[1:].removesuffix(".")
