"""What the contracts have lost. A deployed one is never upgraded, so a released one's code stays as it is."""


def lost(released, today):
    for name, old in released.items():
        if name not in today:
            yield f"{name}: is gone"
            continue
        yield from (f"{name}: {entry} is gone" for entry in old["abi"] if entry not in today[name]["abi"])
        if old["bytecode_sha256"] != today[name]["bytecode_sha256"]:
            yield f"{name}: its bytecode has changed"
