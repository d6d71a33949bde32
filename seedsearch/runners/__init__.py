"""Who runs the pipeline: threads or a cluster, within a memory limit."""
