"""Share a site among its cameras, give each a track, and have the verifier time the result."""

from watchline.planning.partition import Partition, optimal_partition
from watchline.planning.planner import plan
from watchline.planning.result import NoScheduleError, Plan, PlannedShuttle
