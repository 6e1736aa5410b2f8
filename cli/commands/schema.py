"""`railsweep schema`: the keys of a study file, for editors and for people."""

import json

from ...scenarios.spec.schema import parameter_reference, study_schema
from ..output.terminal import say


def print_schema(markdown: bool) -> None:
    """Print the JSON Schema, or the parameter reference in Markdown."""
    if markdown:
        say(parameter_reference().rstrip())
    else:
        say(json.dumps(study_schema(), indent=1))
