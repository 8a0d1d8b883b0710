"""Measure `tailrel.failure_probability` on problems whose answer is known.

python benchmarks/model_accuracy.py [--problems public] [--methods auto] [--budget 500] [--seeds 20]

Names are joined by +, as in the notebook head_to_head. Errors are absolute errors in beta.
"""

import argparse

import pandas as pd
from threadpoolctl import threadpool_limits

from tailrel.compendium.comparison import pick_methods, pick_problems, run_trials, score


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--problems", default="public", help="public, awkward, rough, acar, or names"
    )
    parser.add_argument("--methods", default="auto", help="all, or names")
    parser.add_argument("--budget", type=int, default=500)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0, help="picks another set of seeds")
    parser.add_argument("--csv", help="file for the single analyses")
    args = parser.parse_args()
    problems = pick_problems(args.problems)
    with threadpool_limits(1):
        trials = run_trials(
            problems,
            pick_methods(args.methods),
            [args.budget],
            repetitions=args.seeds,
            seed=args.seed,
        )
    if args.csv:
        trials.to_csv(args.csv, index=False)
    betas = trials["problem"].map({name: problem.beta for name, problem in problems.items()})
    trials = trials.assign(size=trials["error"].abs(), percent=100 * trials["error"].abs() / betas)
    table = trials.groupby(["method", "problem"], sort=False).agg(
        median=("size", "median"),
        largest=("size", "max"),
        mean_percent=("percent", "mean"),
        coverage=("covers", "mean"),
        converged=("converged", "mean"),
        seconds=("seconds", "mean"),
        most_seconds=("seconds", "max"),
    )
    with pd.option_context("display.float_format", "{:.4f}".format):
        print(table.to_string(), score(trials, ["method"]).to_string(), sep="\n\n")


if __name__ == "__main__":
    main()
