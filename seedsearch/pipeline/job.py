"""What every stage is given."""

from seedsearch.database.block import Block
from seedsearch.frozen import frozen
from seedsearch.pipeline.batch import Batch
from seedsearch.pipeline.plan import Plan
from seedsearch.pipeline.stats import StageStats
from seedsearch.sequences.collection import Sequences


@frozen
class Job:
    """One batch of queries against one block of the database."""

    plan: Plan
    batch: Batch
    block: Block
    stats: StageStats

    @property
    def queries(self) -> Sequences:
        return self.batch.frames

    @property
    def targets(self) -> Sequences:
        return self.block.frames
