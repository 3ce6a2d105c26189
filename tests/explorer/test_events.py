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


def printed(client, code, on_first_output=lambda: None):
    texts = []

    def collect(message):
        if message["content"].get("name") == "stdout":
            texts.append(message["content"]["text"])
            if len(texts) == 1:
                on_first_output()

    reply = client.execute_interactive(code, output_hook=collect, timeout=300)["content"]
    assert reply["status"] == "ok", reply
    return "".join(texts).split()


@pytest.mark.skipif(ipykernel.version_info < (7,), reason="this ipykernel has no second thread for clicks")
def test_a_click_waits_for_the_running_cell_and_leaves_its_figure_open(client, tmp_path):
    (buttons,) = printed(client, SETUP.format(store=str(tmp_path)))
    client.control_channel.send(client.session.msg("create_subshell_request", {}))
    subshell = client.get_control_msg(timeout=60)["content"]["subshell_id"]

    def click(index):
        data = {"method": "update", "state": {"index": index}, "buffer_paths": []}
        message = client.session.msg("comm_msg", {"comm_id": buttons, "data": data})
        message["header"]["subshell_id"] = subshell
        client.shell_channel.send(message)

    click(1)  # Some kernels keep a widget's first click on the main thread.
    while client.get_iopub_msg(timeout=60)["content"].get("data", {}).get("method") != "echo_update":
        pass
    printed(client, "clicked.wait(60); clicked.clear(); arrived.clear()")
    assert printed(client, CELL, lambda: click(2)) == ["drawing", "False", "True"]
    assert printed(client, "print(clicked.wait(60))") == ["True"]
