import gc

from hypothesis import settings

gc.set_threshold(50_000)  # as the command does

settings.register_profile("watchline", derandomize=True, deadline=None, database=None)
settings.load_profile("watchline")
