"""Records a release's public surface and stored data, to which the tests hold every later release."""
