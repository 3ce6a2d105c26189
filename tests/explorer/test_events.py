"""A click that arrives on a second thread while a cell draws, as it does from JupyterLab."""

import ipykernel
import pytest
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

SETUP = """
import threading, comm, matplotlib.pyplot as plt
from ualbp import explorer
browser = explorer.RunBrowser(store={store!r})
clicked, arrived = threading.Event(), threading.Event()
browser.view.choice.observe(lambda _: clicked.set(), "value")
manager = comm.get_comm_manager()
find = manager.get_comm
manager.get_comm = lambda *arguments: (arrived.set(), find(*arguments))[1]
print(browser.view.choice.model_id)
"""
CELL = """
figure = plt.figure()
print("drawing", flush=True)
assert arrived.wait(60)
print(clicked.wait(0.5), plt.fignum_exists(figure.number))
"""


@pytest.fixture
def client():
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    manager.start_kernel()
    client = manager.client()
    client.start_channels()
    try:
        client.wait_for_ready(120)
        yield client
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def printed(client, code, on_output=lambda: None):
    texts = []

    def collect(message):
        if message["content"].get("name") == "stdout":
            texts.append(message["content"]["text"])
            on_output()

    reply = client.execute_interactive(code, output_hook=collect, timeout=300)["content"]
    assert reply["status"] == "ok", reply
    return "".join(texts).split()


@pytest.mark.skipif(ipykernel.version_info < (7,), reason="this ipykernel has no second thread for clicks")
def test_a_click_waits_for_the_running_cell_and_leaves_its_figure_open(client, tmp_path):
    (buttons,) = printed(client, SETUP.format(store=str(tmp_path)))
    client.control_channel.send(client.session.msg("create_subshell_request", {}))
    data = {"method": "update", "state": {"index": 1}, "buffer_paths": []}
    click = client.session.msg("comm_msg", {"comm_id": buttons, "data": data})
    click["header"]["subshell_id"] = client.get_control_msg(timeout=60)["content"]["subshell_id"]
    unsent = [click]

    def send():
        if unsent:
            client.shell_channel.send(unsent.pop())

    assert printed(client, CELL, send) == ["drawing", "False", "True"]
    assert printed(client, "print(clicked.is_set())") == ["True"]
