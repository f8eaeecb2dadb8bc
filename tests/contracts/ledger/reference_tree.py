"""RFC 6962's recursive definitions (section 2.1), which share nothing with the contract's iterative check."""

from hashlib import sha256


def leaves(count):
    return [sha256(b"\x00%d" % index).digest() for index in range(count)]


def split(size):
    return 1 << ((size - 1).bit_length() - 1)


def root(nodes):
    if len(nodes) == 1:
        return nodes[0]
    k = split(len(nodes))
    return sha256(b"\x01" + root(nodes[:k]) + root(nodes[k:])).digest()


def proof(old_size, nodes, whole=True):
    if old_size == len(nodes):
        return [] if whole else [root(nodes)]
    k = split(len(nodes))
    if old_size <= k:
        return [*proof(old_size, nodes[:k], whole), root(nodes[k:])]
    return [*proof(old_size - k, nodes[k:], whole=False), root(nodes[:k])]
