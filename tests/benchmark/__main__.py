import sys

from tests.benchmark import extremes, growth, studies, throughput, workloads

PARTS = {
    "workloads": workloads,
    "growth": growth,
    "extremes": extremes,
    "studies": studies,
    "throughput": throughput,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"unknown part {unknown.pop()}; choose from {', '.join(PARTS)}")
    for name in sys.argv[1:] or PARTS:
        print(f"\n{name}: {PARTS[name].__doc__}\n")
        PARTS[name].main()
