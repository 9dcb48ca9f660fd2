"""The test of the rule of no hole, on 10,000 seeds."""

from concurrent.futures import ProcessPoolExecutor

from core.chaos import checks_in_run

if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        checks = sum(pool.map(checks_in_run, range(10_000), chunksize=50))
    print(f"10,000 runs, {checks:,} checks, no hole")
