"""A cell that names tasks, such as `A, B`, `3; 07` or `Fit motor, "Glue, then press"`."""

import re
from collections.abc import Iterable

from ualbp.errors import InputError

_NONE = re.compile(r"|none|no|nil|null|n/?a|n\.a\.|nan|0|/|\[\]|[∅ø]|keiner?|aucune?|ningun[ao]|nenhuma?")
_ENDS = {"predecessor": "start", "successor": "end"}
_DASHES = "-‐‑‒–—―−_"
_ITEM = re.compile(r'\s*(?:"((?:[^"]|"")*)"\s*(?=[,;\n]|$)|([^,;\n]*))(?:[,;\n]|$)')
_OTHER_SEPARATORS = re.compile(r"[&+/|，、；]|\band\b")


class TaskNames:
    """Finds tasks by what is typed. An exact id always wins, so `NA` or `0` may well be a task."""

    def __init__(self, ids: Iterable[str]) -> None:
        self.ids: set[str] = set()
        self.order: list[str] = []
        self.alike: dict[str, list[str]] = {}
        for name in ids:
            self.add(name)

    def add(self, name: str) -> None:
        if name not in self.ids:
            self.ids.add(name)
            self.order.append(name)
            self.alike.setdefault(_loose(name), []).append(name)

    def find(self, text: str) -> str | None:
        if text in self.ids:
            return text
        alike = self.alike.get(_loose(text), [])
        if len(alike) > 1:
            raise InputError(f"{text!r} is ambiguous: it may be task {alike[0]!r} or {alike[1]!r}")
        return alike[0] if alike else None

    def listed(self, cell: str | float, what: str = "predecessor") -> list[str]:
        """The tasks that a cell names."""
        if not isinstance(cell, str):
            return self._numeric(cell, what)
        if cell not in self.ids and re.fullmatch(r"\[.*\]|\{.*\}|\(.*\)", cell) and not self._finds(cell):
            cell = re.sub(r"'([^']*)'", r'"\1"', cell[1:-1])
        if cell in self.ids:
            self._require_one_meaning(cell, re.split(r"\s*[,;]\s*", cell))
        elif re.fullmatch(r"\d+,0", cell) and not self.find("0"):
            cell = cell.removesuffix(",0")
        names = []
        for quoted, bare in [(cell, "")] if cell in self.ids else _ITEM.findall(cell):
            names += self._item(quoted.replace('""', '"') or bare.strip(), what, bool(quoted))
        return names

    def understands(self, cell: str) -> bool:
        """Whether the cell is a list of these tasks, or says that there are none."""
        try:
            self.listed(cell)
        except InputError:
            return names_none(cell)
        return True

    def _finds(self, cell: str) -> bool:
        return all(item.strip() in self.ids for item in re.split("[,;]", cell))

    def _item(self, text: str, what: str, quoted: bool) -> list[str]:
        if text and (name := self.find(text)):
            return [name]
        if _NONE.fullmatch(text.strip(_DASHES).casefold()) or text.casefold() == _ENDS.get(what):
            return []
        for pieces in () if quoted else (text.split(), _OTHER_SEPARATORS.sub(" ", text).split()):
            found = [name for piece in pieces if (name := self.find(piece))]
            if found and len(found) == len(pieces):
                return found
        ends = re.split("[-–]", text)
        if len(ends) == 2 and all(self.find(end.strip()) for end in ends):
            raise InputError(f"{text!r} is ambiguous: it may be a range or two tasks; list each, with commas")
        unknown = [part for part in text.split() if not self.find(part)]
        raise InputError(f"unknown {what} {unknown[0] if len(unknown) == 1 else text!r:.80}")

    def _numeric(self, number: float, what: str) -> list[str]:
        text = f"{number:.15g}"
        if "." not in text:
            return self._item(text, what, quoted=False)
        if text in self.ids and f"{text}0" not in self.ids:
            return [text]
        raise InputError(
            f"the {what} {text} is stored as a number, which is ambiguous: the spreadsheet may have made it "
            f"of {text.replace('.', ',')} or {text}0; format the column as text and type it again"
        )

    def _require_one_meaning(self, text: str, parts: list[str]) -> None:
        if len(parts) > 1 and all(part in self.ids for part in parts):
            raise InputError(f"{text!r} is ambiguous: it is one task and also a list; put quotes around ids")


def names_none(cell: object) -> bool:
    """Whether the cell is blank, or a mark such as - or none."""
    text = str(cell).casefold()
    return bool(_NONE.fullmatch(text.strip(_DASHES))) or text in _ENDS.values()


def list_text(names: Iterable[str]) -> str:
    """The cell for these tasks. An id that holds a separator or a quote is put in quotes."""
    return ", ".join(
        '"' + name.replace('"', '""') + '"' if re.search(r"""[,;\n"]""", name) else name for name in names
    )


def _loose(text: str) -> str:
    """What is left of an id after a spreadsheet or a hasty hand: `07` and `7.0` are `7`, and `a` is `A`."""
    whole = re.fullmatch(r"(\d+)(?:\.0*)?", text)
    return whole[1].lstrip("0") or "0" if whole else " ".join(text.casefold().split())
