import sys

from tests.benchmark import (
    extremes,
    factors,
    feldman_cousins,
    growth,
    injections,
    likelihood_ratio,
    planning,
    reading,
    searches,
    start_up,
    studies,
    tables,
    throughput,
    workloads,
)

PARTS = {
    "workloads": workloads,
    "searches": searches,
    "factors": factors,
    "feldman_cousins": feldman_cousins,
    "likelihood_ratio": likelihood_ratio,
    "growth": growth,
    "extremes": extremes,
    "studies": studies,
    "planning": planning,
    "tables": tables,
    "injections": injections,
    "reading": reading,
    "throughput": throughput,
    "start-up": start_up,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"unknown part {unknown.pop()}; choose from {', '.join(PARTS)}")
    for name in sys.argv[1:] or PARTS:
        print(f"\n{name}: {PARTS[name].__doc__}\n")
        PARTS[name].main()
