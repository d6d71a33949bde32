"""What the HTML pages share. Each extends templates/base.html and needs no other file."""

from functools import cache

import jinja2

from seedsearch.report.text import counted, visible
from seedsearch.version import VERSION


@cache
def template(name: str) -> jinja2.Template:
    """A template from templates/, with autoescaping on. Pass users' text through `visible`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("seedsearch.report.pages"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"visible": visible, "counted": counted}
    return environment.get_template(name, globals={"version": VERSION})
