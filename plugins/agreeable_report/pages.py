"""Fills in the templates."""

import re
from functools import cache
from typing import Any

from agreeable_report.drawing import lettering, scene

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@cache
def _environment() -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("agreeable_report"),
        autoescape=True,
        auto_reload=False,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["point"] = lambda point: f"{point.real:.1f} {point.imag:.1f}"
    environment.globals |= {"style": scene, "lettering": lettering}
    return environment


def render(template: str, **values: Any) -> str:
    return _NOT_IN_XML.sub("\ufffd", _environment().get_template(template).render(**values))
