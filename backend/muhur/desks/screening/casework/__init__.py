"""Events and payments on the page of a case."""
