"""A study's names in Prefect, which allows fewer characters than a study file does."""

import re
from hashlib import sha256

from ...scenarios.study import Study


def deployment_name(study: str) -> str:
    return re.sub(r"[/%&><]", "-", study)


def artifact_key(study: str, what: str) -> str:
    stem = re.sub(r"[^a-z0-9]+", "-", study.lower()).strip("-")
    if not study.isascii() or not stem:
        stem = f"{stem}-{sha256(study.encode()).hexdigest()[:6]}".lstrip("-")
    return f"{stem}-{what}"


def tags_of(study: Study) -> list[str]:
    return [
        "railsweep",
        study.name,
        study.model.name,
        *(["overrides"] if study.overrides else []),
    ]
