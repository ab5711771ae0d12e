"""The escaped templates of cotside's pages. The monitor uses them, so this loads no Matplotlib."""

import math

import jinja2

from cotside.support import phrases


def _figure(value: float | None, form: str) -> str:
    return "n/a" if value is None or math.isnan(value) else format(value, form)


def template(package: str, name: str) -> jinja2.Template:
    """A template from a package's ``templates`` folder, which may include this package's."""
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(p) for p in (package, "cotside.report")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        duration=phrases.duration, elapsed=phrases.elapsed, count=phrases.count, figure=_figure
    )
    return environment.get_template(name)
