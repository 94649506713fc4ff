"""Running one method on a problem with a known answer, for many seeds."""

from dataclasses import dataclass
from typing import Any

import harness
from _problems import Problem


@dataclass(frozen=True)
class Outcome:
    """One run. Without an estimate, `ratio` is 0."""

    ratio: float  # of the estimate to the truth
    holds_truth: bool  # its 95 % interval
    converged: bool
    warnings: tuple[str, ...]
    calls: int
    result: Any

    @property
    def is_close(self) -> bool:
        return abs(self.ratio - 1) <= 0.1


def outcomes(problem: Problem, options: dict[str, Any], seeds: int, seed: int = 1) -> list[Outcome]:
    """An analysis draws its random numbers from its name, so each name is a seed."""
    analyses = [{"name": f"s{k}", **options} for k in range(seeds)]
    found = []
    for analysis in harness.keel(problem.text(analyses, seed), allow=(0, 3)).json["analyses"].values():
        result = analysis
        for key in problem.path.split("/"):
            result = result.get(key, {})
        holds_truth = result.get("pf_lower", 0) <= problem.pf <= result.get("pf_upper", 1)
        found.append(Outcome((result.get("pf") or 0) / problem.pf, holds_truth, analysis["converged"],
                             tuple(analysis.get("warnings", ())), analysis["model_calls"], result))
    return found
