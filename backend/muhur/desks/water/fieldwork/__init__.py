"""An inspector's day on a phone: the list of visits, and what is entered at a home, with a signal or without."""
