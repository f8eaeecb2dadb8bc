"""The top layer: it puts the features together and runs them."""
