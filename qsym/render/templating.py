"""The Jinja environment. Its delimiters, <% %> and << >>, mean nothing in LaTeX or in Typst."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any


def fill(template: str, filters: Mapping[str, Any], **values: object) -> str:
    from jinja2 import PackageLoader, StrictUndefined
    from jinja2.sandbox import ImmutableSandboxedEnvironment

    environment = ImmutableSandboxedEnvironment(
        loader=PackageLoader("qsym.render"),
        block_start_string="<%",
        block_end_string="%>",
        variable_start_string="<<",
        variable_end_string=">>",
        comment_start_string="<#",
        comment_end_string="#>",
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=StrictUndefined,
    )
    environment.filters.update({"kind": lambda part: type(part).__name__, **filters})
    return environment.get_template(template).render(values)
