"""The books of lira that the utility receives and pays back, and their receipts on the chain."""
