"""Work across all desks: auditing, erasing, reporting, testing policies and governing the contracts."""
