"""Counters of live events: exact, from the database, and as quick for a busy subject as for a quiet one."""
