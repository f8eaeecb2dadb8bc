"""A water utility's desks, with the homes and deposits that they share."""
