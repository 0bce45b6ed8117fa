"""Each module has `compute(analysis) -> StageOutput`."""
