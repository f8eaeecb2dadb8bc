"""The node's connection, the outbox that sends transactions, and the database's copy of the chain."""
