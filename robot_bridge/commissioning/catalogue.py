"""The real arms that the families know, by their makers' names."""

import re

from robot_bridge.controllers import FAMILIES, family_of
from robot_bridge.errors import SettingsError, suggestion
from robot_bridge.families.arm_model import ArmModel
from robot_bridge.families.family import Family


def models_of(family: Family) -> dict[str, ArmModel]:
    return {name: model for model in family.models.load() for name in model.names}


def find_model(controller: str, name: str) -> ArmModel:
    """Letter case, hyphens and spaces do not count."""
    own, wanted = family_of(controller), _bare(name)
    for family in (own, *FAMILIES.values()):
        for known, model in models_of(family).items():
            if _bare(known) != wanted:
                continue
            if family is own:
                return model
            raise SettingsError(f"The {known} takes the controller {' or '.join(family.controllers)}.")
    variants = [known for known in models_of(own) if wanted and _bare(known).startswith(wanted)]
    hint = f" Its variants are {', '.join(variants)}." if variants else suggestion(name, models_of(own))
    raise SettingsError(
        f"Unknown model {name!r:.80}.{hint} 'robot-bridge models' lists them all, and --urdf takes any other."
    )


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()
