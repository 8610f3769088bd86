"""Runs random small problems, and holds the results against exact answers."""

import argparse
import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads: idle threads would count as CPU time

from gauntlet import problems, report, workers


def numbers(text):
    return [int(number) for number in text.split(",")]


def main():
    parser = argparse.ArgumentParser(prog="python -m gauntlet", description=__doc__)
    parser.add_argument("--count", type=int, default=problems.COUNT)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--only", type=numbers, metavar="3,17", help="these problems, in place of a range")
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--table", metavar="FILE.csv", help="write every score here")
    parser.add_argument("--summary", metavar="FILE.csv", help="write the criteria here")
    arguments = parser.parse_args()
    if min(arguments.count, arguments.processes) < 1 or min(arguments.only or [arguments.first]) < 0:
        parser.error("--count and --processes must be positive, and problems are numbered from 0")
    chosen = arguments.only or range(arguments.first, arguments.first + arguments.count)
    outcomes = []
    for outcome in workers.outcomes(chosen, arguments.processes):
        print(report.line(outcome), flush=True)
        outcomes = sorted([*outcomes, outcome], key=lambda outcome: outcome.number)
        if arguments.table:  # each time, so that an interrupted run leaves its scores
            report.write_table(outcomes, arguments.table)
    print("\n".join(report.summary(outcomes)))
    if arguments.summary:
        report.write_summary(outcomes, arguments.summary)
    return 0 if all(each.met for each in report.criteria(outcomes).values()) else 1


if __name__ == "__main__":
    sys.exit(main())
