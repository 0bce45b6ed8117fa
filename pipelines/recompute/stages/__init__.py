"""Each module has `compute(analysis) -> StageOutput`, and is listed in `pipelines.recompute.section`."""
