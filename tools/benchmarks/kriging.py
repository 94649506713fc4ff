"""How often active learning is within 10 % of pf in 300 calls, with and without the formula's branches."""

import statistics

import _campaign
import _kriging_problems
import harness


def run() -> None:
    for title, problems in (("written", _kriging_problems.written()), ("drawn", _kriging_problems.drawn())):
        for split in (True, False):
            options = {"method": "kriging", "max_calls": 300, "split": split}
            found = {problem.name: _campaign.outcomes(problem, options, 1)[0] for problem in problems}
            calls = statistics.median(outcome.calls for outcome in found.values())
            label = f"{len(found)} {title}, {'formula' if split else 'black box'} (median {calls:.0f} calls)"
            share = 100 * sum(outcome.is_close for outcome in found.values()) / len(found)
            harness.row(label, share, "%", at_least=83 if split else None)
            for name, outcome in found.items():
                if not outcome.is_close:
                    told = "warned" if outcome.warnings else "SILENT"
                    harness.note(
                        f"  {name}: {outcome.ratio:.2f} times the truth in {outcome.calls} calls, {told}"
                    )
