"""The classical methods: closed-form results, in SI units, that broadcast over NumPy arrays."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Loaded on first use: some of them import SciPy.
_MODULES = {
    ".allievi": "ValveHistory allievi_chain",
    ".draining": (
        "draining_head draining_time establishment_time establishment_velocity jet_reaction torricelli"
    ),
    ".friction": (
        "blasius colebrook friction_factor fully_rough hazen_williams_loss manning_loss nikuradse "
        "poiseuille prandtl_karman"
    ),
    ".case_estimates": "estimates",
    ".route_lines": "GradeLines cavitation_onset_along grade_lines",
    ".groups": (
        "allievi_number closure_number friction_number mach_number reynolds_number slope_number "
        "strouhal_number"
    ),
    ".lambossy": "ViscousClosure viscosity_from_velocity viscous_closure",
    "..formulas.materials": "MATERIALS Material",
    ".moreau": "CavitationOnset cavitation_onset",
    "..formulas.pumps": "pump_inertia",
    ".surge_tanks": "mass_oscillation surge_tank_amplitude surge_tank_downsurge surge_tank_period thoma_area",
    ".surges": (
        "closure_surge jouguet joukowsky mass_surge michaud reflection_time turbine_flow water_starting_time"
    ),
    "..formulas.unsteady_friction": "brunone_coefficient vardy_brown_decay",
    "..formulas.wave_speeds": "allievi_wave_speed restraint_factor sound_speed wave_speed",
}
_HOME = {name: module for module, names in _MODULES.items() for name in names.split()}

if TYPE_CHECKING:  # the same names, for type checkers
    from hammer.formulas.materials import MATERIALS as MATERIALS
    from hammer.formulas.materials import Material as Material
    from hammer.formulas.pumps import pump_inertia as pump_inertia
    from hammer.formulas.unsteady_friction import brunone_coefficient as brunone_coefficient
    from hammer.formulas.unsteady_friction import vardy_brown_decay as vardy_brown_decay
    from hammer.formulas.wave_speeds import allievi_wave_speed as allievi_wave_speed
    from hammer.formulas.wave_speeds import restraint_factor as restraint_factor
    from hammer.formulas.wave_speeds import sound_speed as sound_speed
    from hammer.formulas.wave_speeds import wave_speed as wave_speed
    from hammer.theory.allievi import ValveHistory as ValveHistory
    from hammer.theory.allievi import allievi_chain as allievi_chain
    from hammer.theory.case_estimates import estimates as estimates
    from hammer.theory.draining import draining_head as draining_head
    from hammer.theory.draining import draining_time as draining_time
    from hammer.theory.draining import establishment_time as establishment_time
    from hammer.theory.draining import establishment_velocity as establishment_velocity
    from hammer.theory.draining import jet_reaction as jet_reaction
    from hammer.theory.draining import torricelli as torricelli
    from hammer.theory.friction import blasius as blasius
    from hammer.theory.friction import colebrook as colebrook
    from hammer.theory.friction import friction_factor as friction_factor
    from hammer.theory.friction import fully_rough as fully_rough
    from hammer.theory.friction import hazen_williams_loss as hazen_williams_loss
    from hammer.theory.friction import manning_loss as manning_loss
    from hammer.theory.friction import nikuradse as nikuradse
    from hammer.theory.friction import poiseuille as poiseuille
    from hammer.theory.friction import prandtl_karman as prandtl_karman
    from hammer.theory.groups import allievi_number as allievi_number
    from hammer.theory.groups import closure_number as closure_number
    from hammer.theory.groups import friction_number as friction_number
    from hammer.theory.groups import mach_number as mach_number
    from hammer.theory.groups import reynolds_number as reynolds_number
    from hammer.theory.groups import slope_number as slope_number
    from hammer.theory.groups import strouhal_number as strouhal_number
    from hammer.theory.lambossy import ViscousClosure as ViscousClosure
    from hammer.theory.lambossy import viscosity_from_velocity as viscosity_from_velocity
    from hammer.theory.lambossy import viscous_closure as viscous_closure
    from hammer.theory.moreau import CavitationOnset as CavitationOnset
    from hammer.theory.moreau import cavitation_onset as cavitation_onset
    from hammer.theory.route_lines import GradeLines as GradeLines
    from hammer.theory.route_lines import cavitation_onset_along as cavitation_onset_along
    from hammer.theory.route_lines import grade_lines as grade_lines
    from hammer.theory.surge_tanks import mass_oscillation as mass_oscillation
    from hammer.theory.surge_tanks import surge_tank_amplitude as surge_tank_amplitude
    from hammer.theory.surge_tanks import surge_tank_downsurge as surge_tank_downsurge
    from hammer.theory.surge_tanks import surge_tank_period as surge_tank_period
    from hammer.theory.surge_tanks import thoma_area as thoma_area
    from hammer.theory.surges import closure_surge as closure_surge
    from hammer.theory.surges import jouguet as jouguet
    from hammer.theory.surges import joukowsky as joukowsky
    from hammer.theory.surges import mass_surge as mass_surge
    from hammer.theory.surges import michaud as michaud
    from hammer.theory.surges import reflection_time as reflection_time
    from hammer.theory.surges import turbine_flow as turbine_flow
    from hammer.theory.surges import water_starting_time as water_starting_time
else:
    __all__ = sorted(_HOME)

    def __getattr__(name: str) -> Any:
        if name not in _HOME:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOME[name], __name__), name)

    def __dir__() -> list[str]:
        return __all__
