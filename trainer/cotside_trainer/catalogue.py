"""The built-in methods by name. This loads no training library."""

from dataclasses import fields

from cotside_trainer.method.method import Method
from cotside_trainer.methods.ansari.presets import ANSARI
from cotside_trainer.methods.caro.presets import CARO
from cotside_trainer.methods.default.presets import DEFAULT
from cotside_trainer.methods.faul.presets import FAUL
from cotside_trainer.methods.furui.presets import FURUI
from cotside_trainer.methods.li.presets import LI
from cotside_trainer.recipes.enriched.method import ENRICHED, Enriched

METHODS = {method.name: method for method in (DEFAULT, *ANSARI, FURUI, FAUL, CARO, *LI)}
PERSONAL = " or ".join(name for name, method in METHODS.items() if method.is_patient_specific)


def takers_of(owner: Method, option: str) -> str:
    """In words, what an option of this method goes with."""
    is_shared = option in (each.name for each in fields(Enriched))
    return f"the method {owner.name}" + f" or --recipe {ENRICHED}" * is_shared
