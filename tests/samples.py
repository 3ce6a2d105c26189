"""An instance worked by hand, and the means to type small files."""

import io

import openpyxl

from ualbp import Instance, Line, Station, Task

PUMP = Instance(
    [
        Task("A", [], 0, 0.004, {"press": {"manual": 35, "servo": 14}}),
        Task("B", ["A"], 12.5, 0.002),
        Task("C", ["B"], 5, 0.003, {"press": {"manual": 20, "servo": 10}, "drill": {"hand": 30}}),
        Task("D", ["C"], 20, 0.001),
    ],
    cycle_time=60,
    name="pump",
    demand=5000,
    station_cost=10000,
    operator_wage=5000,
    equipment={"press": {"manual": 1200, "servo": 4100}, "drill": {"hand": 700}},
)
MOUTH = Station(["A"], ["D"], {"press": "manual"})
BEND = Station(["B", "C"], [], {"press": "servo", "drill": "hand"})
U_LINE = Line(PUMP, [MOUTH, BEND])

HOSTILE = [
    "=SUM(A1)",
    "<b>",
    "50%_$x$",
    "'=1",
    "@x",
    "+1",
    "a, b",
    'say "hi"',
    "07",
    "7",
    "NA",
    "Löten",
    "溶接",
]


def workbook(edit=None, **sheets):
    """The bytes of an .xlsx file with these rows on each sheet. `edit` may change the workbook first."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title.replace("_", " "))
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def table_of(instance):
    return {task.id: (task.time, set(task.predecessors)) for task in instance.tasks}
