"""Rules and anomaly scores that are learnt from past events."""
