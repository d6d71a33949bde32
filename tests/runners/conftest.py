from dataclasses import replace

import pytest

from seedsearch.database import shard
from seedsearch.runners.budget import Budget


@pytest.fixture
def squeeze(monkeypatch):
    """Gives small data the plan of a large job: one small shard at a time, and few bytes to work.

    Returns the list to which each search then adds its budget.
    """

    def apply(shard_letters=2000, work_bytes=1 << 30):
        budgets, usual = [], Budget.of

        def squeezed(*arguments):
            budget = usual(*arguments)
            passes = [[run] for runs in budget.passes for run in runs]
            single = budget.stored and arguments[0].seeding.heuristics.rule == "single"
            budgets.append(replace(budget, passes=passes, work_bytes=work_bytes, windowed=single))
            return budgets[-1]

        monkeypatch.setattr(Budget, "of", squeezed)
        monkeypatch.setattr(shard, "SHARD_LETTERS", shard_letters)
        monkeypatch.setattr(shard, "WINDOW_BYTES", 4096)
        return budgets

    return apply
