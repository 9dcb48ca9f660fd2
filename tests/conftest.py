import gc
import signal
from contextlib import ExitStack

from hypothesis import settings

from forking import start_servers

gc.set_threshold(50_000)  # as the command does
# A shell's background job ignores Ctrl-C, and so would each command that a test interrupts.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("watchline", derandomize=True, deadline=None, database=None)
settings.load_profile("watchline")

# These run rigs, which take long and often wait. Last come quick files that keep each core busy.
RUN_FIRST = ("host/field", "host/testing", "host/rig", "host/provisioning", "host/replay", "hil")


def pytest_configure(config):
    stack = ExitStack()
    config.add_cleanup(stack.close)
    start_servers(stack)


def pytest_collection_modifyitems(config, items):
    ranks = {config.rootpath / "tests" / folder: rank for rank, folder in enumerate(RUN_FIRST)}
    items.sort(key=lambda item: ranks.get(item.path.parent, len(ranks)))
