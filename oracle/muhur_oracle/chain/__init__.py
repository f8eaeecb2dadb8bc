"""Talking to an EVM node: the contracts' compiled form, their deployment, their clients and the local Anvil."""
