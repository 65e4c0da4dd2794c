"""The workloads. `catalogue` lists them, and the other modules write their files."""
