"""The lab: the SUMO twin, importers that need SUMO, experiments, reports and benchmarks."""
