"""The .alb and .IN2 layouts, and fetching Scholl's graphs. Downloads go to a loopback server only."""

import csv
import hashlib
import random
import re
import threading
import warnings
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from samples import table_of

import ualbp
from ualbp import InputError, Instance, Task
from ualbp.cli import main
from ualbp.formats import scholl
from ualbp.formats.benchmark_files import alb_text

ALB = """<number of tasks>
3

<cycle time>
10

<order strength>
0,667

<task times>
1 3
2 4,5
3 5

<precedence relations>
1,2
1,3

<end>
"""
IN2 = "3\n3\n4.5\n5\n1,2\n1,3\n-1,-1\n"
ROBOTS = "3\n3 7 2\n4.5 1 9\n5 5 6 \n1 2\n1 3\n-1 -1\n"
TASKS = {"1": (3, set()), "2": (4.5, {"1"}), "3": (5, {"1"})}


@pytest.mark.parametrize("text", [ALB, IN2], ids=["alb", "in2"])
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.rstrip().encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", " \r\n").encode() + b"\x1a",
        lambda text: (text + "gelöschte Bögen:\n2,3\n").encode("cp850") + b"\x1a\x1a",
    ],
)
def test_both_layouts_are_known_by_content(text, saved, tmp_path):
    (tmp_path / "line.json").write_bytes(saved(text))
    assert table_of(ualbp.read(tmp_path / "line.json", cycle_time=10)) == TASKS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ALB.replace("1,3", "9,3"), "line 17: unknown predecessor '9'"),
        (ALB.replace("1,3", "2,1"), "loop: 1 -> 2 -> 1"),
        (ALB.replace("3 5", "2 5"), "line 13: the id '2' is repeated"),
        (ALB.replace("3 5", "3 -5"), "line 13: the time of task '3' is negative"),
        (ALB.replace("3 5", "3 11"), "line 13: task '3' takes 11"),
        (ALB.replace("3 5\n", ""), "says 3, but <task times> lists 2"),
        (ALB.replace("<end>", "<linked tasks>\n1,2\n<end>"), "does not model the section <linked tasks>"),
        (ALB.replace("\n3\n", "\n999999999999\n"), "the limit is 20,000"),
        (ALB.replace("<end>", "<zones>\n1\n<robots>\n2\n<end>"), "the sections <zones>, <robots>; remove"),
        (
            ALB.replace("1 3\n2 4,5\n3 5", "1 3 999 2\n2 4 8 3\n3 5 9 4\n<number of robots>\n1"),
            "<task times> has several times for each task, as in '1 3 999 2'",
        ),
        (IN2, "no cycle time is given"),
        (IN2.replace("4.5\n", ""), "line 4: '1,2' looks like an arc"),
        (
            ROBOTS.replace("3 7", "Inf 7"),
            "line 2: the time of task '1' on robot R1 is 'Inf', which says that",
        ),
        (ROBOTS.replace(" 9", " inf"), "on robot R3 is 'inf', which says that this model cannot do the task"),
        (ROBOTS.replace("4.5 1 9\n", ""), "line 4: task '3' has 2 times, but task '1' has 3"),
        (ROBOTS.replace("1 3", "1 4"), "line 6: unknown successor '4'"),
        ("3\n1 30\n2 45\n3 50\n1 2\n-1 -1\n", "the first column numbers the tasks"),
        ("1\n" + "1 " * 101 + "\n-1 -1\n", "more than 100 robots"),
    ],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        ualbp.read(text.encode())


@pytest.mark.parametrize("text", [ALB, IN2], ids=["alb", "in2"])
def test_a_file_cut_off_anywhere_is_refused_unless_it_is_whole_without_its_end_mark(text):
    for length in range(len(text) - 1):
        cut = text[:length]
        if text == IN2 and cut.rstrip().endswith(("1,2", "1,3")):
            with pytest.warns(UserWarning, match="end mark -1,-1 is missing"):
                tasks = table_of(ualbp.read(cut.encode(), cycle_time=10))
            assert (tasks == TASKS) == ("1,3" in cut)
        else:
            with pytest.raises(InputError):
                ualbp.read(cut.encode(), cycle_time=10)


def test_a_number_of_stations_is_read_and_needs_no_cycle_time():
    data = ALB.replace("<cycle time>\n10", "<number of stations>\n2").encode()
    instance = ualbp.read(data)
    assert (instance.stations, table_of(instance)) == (2, TASKS)
    assert "<cycle time>" not in alb_text(instance)
    assert ualbp.read(data, stations=3).stations == 3
    with pytest.warns(UserWarning, match="number of stations, 2, is not used"):
        assert ualbp.read(data, cycle_time=9).stations is None
    with pytest.raises(InputError, match="line 5: the number of stations must be a whole number"):
        ualbp.read(data.replace(b"stations>\n2", b"stations>\n2.5"))


@pytest.mark.parametrize("text", [ROBOTS, ROBOTS.replace(" ", "\t").replace("\n", "\r\n")])
def test_a_matrix_of_robots_is_one_free_tool_with_a_station_for_each_model(text):
    instance = ualbp.read(text.encode())
    assert (instance.stations, instance.equipment) == (3, {"robot": {"R1": 0, "R2": 0, "R3": 0}})
    assert table_of(instance) == {"1": (0, set()), "2": (0, {"1"}), "3": (0, {"1"})}
    times = [list(task.times["robot"].values()) for task in instance.tasks]
    assert times == [[3, 7, 2], [4.5, 1, 9], [5, 5, 6]]
    assert ualbp.read(text.encode(), stations=2).stations == 2


@pytest.mark.filterwarnings("ignore:.*end mark")
def test_every_robotic_line_reads_correctly(shared):
    paths = [*shared.glob("data/robots/*.alb"), *shared.glob("data/robots/*.txt")]
    assert len(paths) == 36
    for path in paths:
        (count,), *rows = (list(map(int, line.split())) for line in path.read_text().strip().splitlines())
        instance = ualbp.read(path)
        assert [list(task.times["robot"].values()) for task in instance.tasks] == rows[:count]
        arcs = {(int(before), int(task.id)) for task in instance.tasks for before in task.predecessors}
        assert (arcs, instance.stations) == (set(map(tuple, rows[count:])) - {(-1, -1)}, len(rows[0]))


def test_every_alb_file_of_the_standard_sets_reads_correctly(shared):
    paths = [*shared.glob("data/salbp1/P*"), *shared.glob("data/otto/*")]
    assert len(paths) == 278
    for path in paths:
        text = path.read_text("latin-1")
        count, cycle_time = (int(re.search(rf"{tag}>\s*(\d+)", text)[1]) for tag in ("tasks", "cycle time"))
        times, arcs = text.partition("<task times>")[2].split("<precedence relations>")
        expected = {name: (int(time), set()) for name, time in re.findall(r"(\d+) (\d+)", times)}
        for before, after in re.findall(r"(\d+),(\d+)", arcs):
            expected[after][1].add(before)
        instance = ualbp.read(path)
        assert (len(instance.tasks), instance.cycle_time, table_of(instance)) == (count, cycle_time, expected)


def test_every_in2_graph_equals_its_alb_twin(shared):
    rows = csv.DictReader((shared / "data" / "ualbp1_reference.csv").read_text().splitlines())
    twins = {row["in2_file"]: shared / "data" / "salbp1" / row["file"] for row in rows}
    graphs = {path.name: table_of(ualbp.read(path, 10**6)) for path in shared.glob("data/scholl-in2/*.IN2")}
    assert len(graphs) == 25
    assert graphs == {name: table_of(ualbp.read(path)) for name, path in twins.items()}
    assert sum(len(before) for _, before in graphs["ARC111.IN2"].values()) == 176


@pytest.mark.parametrize("seed", range(5))
def test_a_random_graph_reads_the_same_in_all_three_layouts(seed):
    rng = random.Random(seed)
    count = rng.choice([7, 45, 300])
    times = [[rng.randint(1, 5000) for _ in range(2 + seed)] for _ in range(count)]
    arcs = sorted({tuple(sorted(rng.sample(range(1, count + 1), 2))) for _ in range(2 * count)})
    pairs = [f"{before},{after}" for before, after in arcs]
    layouts = [
        ["<number of tasks>", count, "<task times>", *(f"{n} {row[0]}" for n, row in enumerate(times, 1))],
        [count, *(row[0] for row in times), *pairs, "-1,-1"],
        [count, *(" ".join(map(str, row)) for row in times), *(f"{i} {j}" for i, j in arcs), "-1 -1"],
    ]
    layouts[0] += ["<precedence relations>", *pairs, "<end>"]
    alb, in2, robots = (ualbp.read("\r\n".join(map(str, each)).encode(), stations=3) for each in layouts)
    before = {str(n): {str(i) for i, j in arcs if j == n} for n in range(1, count + 1)}
    assert (
        table_of(alb) == table_of(in2) == {name: (times[int(name) - 1][0], before[name]) for name in before}
    )
    assert table_of(robots) == {name: (0, before[name]) for name in before}
    assert [list(task.times["robot"].values()) for task in robots.tasks] == times


def test_an_arc_in_the_place_of_two_robots_times_is_announced():
    with pytest.warns(UserWarning, match="line 4: '1 2' is read as the times of task 3, .* missing"):
        ualbp.read(b"3\n42 32\n25 8\n1 2\n1 3\n-1 -1\n")
    with warnings.catch_warnings(action="error"):
        ualbp.read(b"3\n42 32\n25 8\n2 3\n1 2\n-1 -1\n")


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A loopback server with the bundled graphs in place of Scholl's. It notes what is asked of it."""
    files, pinned, asked = {}, {}, []
    for number, (size, (name, _)) in zip(range(1, 19, 2), scholl.FILES.items(), strict=True):
        tasks = [Task(task.id, task.predecessors, 1) for task in ualbp.paper_problem(number).tasks]
        files[name] = alb_text(Instance(tasks, 1)).encode()
        pinned[size] = name, hashlib.sha256(files[name]).hexdigest()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path[1:])
            self.send_response(200 if asked[-1] in files else 404)
            self.end_headers()
            self.wfile.write(files.get(asked[-1], b""))

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(scholl, "FILES", pinned)
        monkeypatch.setattr(scholl, "SOURCE", f"{address}/not-the-mirror")
        monkeypatch.setenv("UALBP_MIRROR", address)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("UALBP_CACHE", str(tmp_path))
        monkeypatch.delenv("UALBP_BENCHMARKS", raising=False)
        yield files, asked
        server.shutdown()


def test_data_fetches_only_what_is_missing_or_damaged(mirror, tmp_path):
    files, asked = mirror
    with pytest.raises(InputError, match="run `ualbp data`"):
        ualbp.paper_problem(1, "scholl")
    assert main(["data"]) == 0
    assert ualbp.paper_problem(18, "scholl").digest == ualbp.paper_problem(18).digest
    (tmp_path / "scholl" / "P8_20_BOWMAN.txt").write_text("damaged")
    assert main(["data"]) == 0
    assert asked == [*files, "P8_20_BOWMAN.txt"]


@pytest.mark.parametrize(("content", "cause"), [(b"other content", "SHA256"), (None, "404")])
def test_a_wrong_or_missing_download_is_reported_and_not_kept(mirror, tmp_path, capsys, content, cause):
    files, _ = mirror
    del files["P21_14_MITCHELL.txt"]
    files |= {"P21_14_MITCHELL.txt": content} if content else {}
    assert main(["data"]) == 1
    assert cause in capsys.readouterr().err
    assert [path.name for path in (tmp_path / "scholl").iterdir()] == ["P8_20_BOWMAN.txt"]


def test_a_local_folder_is_checked_instead(mirror, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("UALBP_BENCHMARKS", str(tmp_path))
    assert main(["data"]) == 2
    assert "does not hold P8_20_BOWMAN.txt" in capsys.readouterr().err
    (tmp_path / "P8_20_BOWMAN.txt").write_text(ALB)
    assert main(["data"]) == 2
    assert "not Scholl's graph" in capsys.readouterr().err
    assert mirror[1] == []


def test_the_pinned_checksums_are_those_of_scholls_files(request):
    folder = request.getfixturevalue("scholl")
    for name, checksum in scholl.FILES.values():
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == checksum
