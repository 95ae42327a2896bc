"""Studies: a scenario under many settings, with replications, on all cores or a cluster."""
