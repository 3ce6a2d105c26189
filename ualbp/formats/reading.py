"""`read`: an instance from a file of any supported kind."""

import json
import os
from pathlib import Path

from ualbp.formats.json_format import instance_from_dict
from ualbp.problem.instance import Instance


def read(source: str | os.PathLike[str]) -> Instance:
    return instance_from_dict(json.loads(Path(source).read_text(encoding="utf-8")))
