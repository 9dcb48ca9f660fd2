import gc
from contextlib import ExitStack

from hypothesis import settings

from forking import start_servers

gc.set_threshold(50_000)  # as the command does

settings.register_profile("watchline", derandomize=True, deadline=None, database=None)
settings.load_profile("watchline")


def pytest_configure(config):
    stack = ExitStack()
    config.add_cleanup(stack.close)
    start_servers(stack)
