"""Running jobs, schedules and the chain's work in the background."""
