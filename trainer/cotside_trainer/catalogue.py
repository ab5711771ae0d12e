"""The built-in methods by name. This loads no training library."""

from cotside_trainer.methods.ansari.presets import ANSARI
from cotside_trainer.methods.caro.presets import CARO
from cotside_trainer.methods.default.presets import DEFAULT
from cotside_trainer.methods.faul.presets import FAUL
from cotside_trainer.methods.furui.presets import FURUI
from cotside_trainer.methods.li.presets import LI

METHODS = {method.name: method for method in (DEFAULT, *ANSARI, FURUI, FAUL, CARO, *LI)}
PERSONAL = " or ".join(name for name, method in METHODS.items() if method.is_patient_specific)
