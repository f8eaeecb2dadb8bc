"""Learning from past events. scikit-learn takes a second to import, so each function imports it itself."""
