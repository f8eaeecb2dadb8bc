"""Reading periods: who has not sent a reading, reminding them, and what goes to billing."""
