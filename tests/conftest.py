from hypothesis import settings

settings.register_profile("watchline", derandomize=True, deadline=None, database=None)
settings.load_profile("watchline")
