"""`read`: an instance from a file of any supported kind."""

import json
import os
from pathlib import Path

from ualbp.formats.benchmark_files import is_alb, is_in2, parse_alb, parse_in2
from ualbp.formats.draft import at
from ualbp.formats.json_format import instance_from_dict
from ualbp.problem.instance import Instance


def read(source: str | os.PathLike[str], cycle_time: float | None = None) -> Instance:
    text = Path(source).read_text(encoding="utf-8", errors="replace")
    given = {} if cycle_time is None else {"cycle_time": cycle_time}
    with at(str(source)):
        if is_alb(text) or is_in2(text):
            draft = parse_alb(text) if is_alb(text) else parse_in2(text)
            draft.settings |= {"name": Path(source).stem} | given
            return draft.instance()
        return instance_from_dict(json.loads(text) | given)
