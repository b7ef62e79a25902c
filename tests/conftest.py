import matplotlib
from hypothesis import HealthCheck, settings

collect_ignore_glob = ["release/v*"]

matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
