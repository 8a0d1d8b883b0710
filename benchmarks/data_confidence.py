"""Measure whether the confidence holds, for inputs made by `InputModel.from_data`.

python benchmarks/data_confidence.py bound [--sets 150] [--jobs 2]
python benchmarks/data_confidence.py design [--sets 200] [--jobs 2]
python benchmarks/data_confidence.py time

``bound`` tests a strength against a known load, at an index of three. ``design`` takes the example
of Noh et al., beside the paper's rule. Every data set is new, and the truth is known exactly.
"""

import argparse
import itertools
import time
import warnings
from multiprocessing import Pool

import numpy as np
import pandas as pd
from scipy import optimize, stats
from scipy.special import ndtr, ndtri
from threadpoolctl import threadpool_limits

import tailrel
from tailrel.papers.noh import optimize_pma
from tailrel.problems import correlated_pair
from tailrel.problems.benchmarks import normal_mean


def standardised(shape):
    return shape(-shape().mean() * 12 / shape().std() + 100, 12 / shape().std())


#: The strengths. Those with a star are not among the candidate families.
STRENGTHS = {
    "normal": stats.norm(100, 12),
    "lognormal": tailrel.marginal("lognormal", 100, 18),
    "Weibull": tailrel.marginal("weibull", 100, 14),
    "Gumbel, minima": tailrel.marginal("gumbel-min", 100, 7),
    "gamma": tailrel.marginal("gamma", 100, 20),
    "Student, 6 *": standardised(lambda *place: stats.t(6, *place)),
    "hyperbolic secant *": standardised(stats.hypsecant),
    "logistic *": standardised(stats.logistic),
    "Weibull, 3 parameters *": stats.weibull_min(5, 45, 60),
    "skew-normal *": standardised(lambda *place: stats.skewnorm(-2, *place)),
}
BETA, LOAD_SCATTER = 3.0, 0.12


def load_for(strength):
    """Return the Gumbel load under which this strength has the index `BETA`."""

    def load(mean):
        return tailrel.marginal("gumbel", mean, cov=LOAD_SCATTER)

    def excess(mean):
        return normal_mean(lambda z: strength.cdf(load(mean).isf(ndtr(-z))), 2000) - ndtr(-BETA)

    return load(optimize.brentq(excess, 5, 100))


def one_bound(name, load, tests, seed):
    warnings.simplefilter("ignore")
    rng, strength = np.random.default_rng([seed, tests]), STRENGTHS[name]
    data = {"strength": strength.rvs(tests, random_state=rng)}
    inputs = tailrel.InputModel.from_data(data, known={"load": load}, rng=rng)
    result = tailrel.failure_probability(lambda x: x[:, 1] - x[:, 0], inputs, budget=40, rng=rng)
    # Against a fixed load, each plausible distribution gives its index with no analysis.
    fixed = -inputs.posterior.columns[0].at(strength.ppf([ndtr(-BETA)]), slice(None))[0]
    bounds = {"random": -ndtri(result.bound(0.95)), "fixed": np.quantile(fixed, 0.05)}
    row = {"strength": name, "tests": tests, "warned": bool(inputs.warnings)}
    return [row | {"load": key, "holds": b < BETA, "gap": BETA - b} for key, b in bounds.items()]


def bound(sets, pool):
    loads = {name: load_for(strength) for name, strength in STRENGTHS.items()}
    cases = itertools.product(STRENGTHS, (30, 100), range(sets))
    rows = pool.starmap(one_bound, [(name, loads[name], n, seed) for name, n, seed in cases], 10)
    trials = pd.DataFrame(itertools.chain(*rows))
    scores = {"holds": "mean", "gap": "median"}
    table = trials.groupby(["strength", "load", "tests"], sort=False).agg(scores).unstack([1, 2])
    table.loc["all"] = trials.groupby(["load", "tests"], sort=False).agg(scores).unstack([0, 1])
    print(table.round(3).to_string(), f"\nwarned: {trials['warned'].mean():.1%}")


def pair_problem(inputs):
    """Return Noh's example for `inputs` at any means, with its constraints from one run."""
    return tailrel.DesignProblem(
        sum,
        [lambda x, _: np.column_stack([g(x) for g in correlated_pair.CONSTRAINTS])],
        lambda means: inputs.with_means({"X1": means[0], "X2": means[1]}),
        [(0.1, 10.0)] * 2,
        beta=2,
        start=[5.0, 5.0],
    )


def papers_design(pairs):
    """Return the design for the likeliest families, with both deviations at their upper bounds."""
    upper, true = tailrel.identify(pairs).input_model("upper"), correlated_pair.design_problem()

    def inputs(means):
        return upper.with_means(dict(enumerate(means)))

    parts = true.cost, true.constraints, inputs, true.bounds
    return optimize_pma(tailrel.DesignProblem(*parts, pf=true.pf, start=true.start))


def one_design(tau, seed):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng([seed, round(10 * tau)])
    pairs = correlated_pair.inputs(tau=tau).sample(30, rng=rng)
    inputs = tailrel.InputModel.from_data({"X1": pairs[:, 0], "X2": pairs[:, 1]}, rng=rng)
    ours = tailrel.optimize_design(pair_problem(inputs), budget=600, confidence=0.95, rng=rng)
    return [
        {
            "tau": tau,
            "rule": rule,
            "both met": bool((correlated_pair.exact_pf(result.design, tau=tau) <= ndtr(-2)).all()),
            "cost": result.cost,
            "nominal": result.nominal_cost,
            "converged": result.converged,
        }
        for rule, result in {"ours": ours, "paper": papers_design(pairs)}.items()
    ]


def least_cost(tau):
    def excess(design):
        return ndtri(correlated_pair.exact_pf(design, tau=tau)) + 2

    return optimize.fsolve(excess, [2.0, 1.3]).sum()


def design(sets, pool):
    rows = pool.starmap(one_design, itertools.product((0.5, 0.8), range(sets)), 1)
    trials = pd.DataFrame(itertools.chain(*rows))
    least = trials["tau"].map({tau: least_cost(tau) for tau in (0.5, 0.8)})
    trials[["cost", "nominal"]] = 100 * (trials[["cost", "nominal"]].div(least, axis=0) - 1)
    scores = {"both met": "mean", "cost": "median", "nominal": "median", "converged": "mean"}
    print("Costs are in per cent above the true optimum.")
    print(trials.groupby(["tau", "rule"]).agg(scores).round(3).to_string())


def cpu_time(*_):
    """Time an analysis and a design with known inputs, and with tested ones and their fit."""
    true = correlated_pair.inputs()
    data = dict(zip(true.names, true.sample(30, rng=0).T, strict=True))
    jobs = {
        "analysis": lambda inputs, _: tailrel.failure_probability(
            lambda x: x.sum(axis=1), inputs, limit=11.5, rng=0
        ),
        "design": lambda inputs, confidence: tailrel.optimize_design(
            pair_problem(inputs), confidence=confidence, rng=0
        ),
    }
    for name, job in jobs.items():
        start = time.process_time()
        job(true, None)
        middle = time.process_time()
        job(tailrel.InputModel.from_data(data, rng=0), 0.95)
        print(f"{name}: known {middle - start:.1f} s, tested {time.process_time() - middle:.1f} s")


def main():
    studies = {"bound": (bound, 150), "design": (design, 200), "time": (cpu_time, 0)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("study", choices=studies)
    parser.add_argument("--sets", type=int, help="data sets of each case")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    study, sets = studies[args.study]
    with threadpool_limits(1), Pool(args.jobs) as pool:
        study(args.sets or sets, pool)


if __name__ == "__main__":
    main()
