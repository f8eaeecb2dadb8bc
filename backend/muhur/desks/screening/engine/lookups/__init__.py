"""The tables in which values are looked up for rules: rates, IP addresses' countries and BINs."""
