from muhur.base.refusals import N_

WORDS = {
    "signal.rank.fell": N_(
        "Since %(since_at)s, use has been %(percent)s%% below this home's earlier use: %(litres)s litres a day, "
        "against %(usual_litres)s."
    ),
    "signal.rank.stopped": N_(
        "The meter has counted no use since %(since_at)s. Before that, this home used %(usual_litres)s litres a day."
    ),
    "signal.rank.latest": N_(
        "Since %(since_at)s, this home has used %(litres)s litres a day, against %(usual_litres)s before."
    ),
    "signal.rank.never_used": N_("The readings show no use since %(since_at)s."),
    "signal.rank.too_few_readings": N_("There are too few readings to compare this home with its own past."),
    "signal.rank.town_rose": N_("Over the same dates, a typical home's use rose by %(percent)s%%."),
    "signal.rank.town_fell": N_("Over the same dates, a typical home's use fell by %(percent)s%%."),
    "signal.rank.town_steady": N_("Over the same dates, a typical home's use hardly changed."),
    "signal.rank.went_back": N_("On %(read_at)s, the index was %(m3)s m³ lower than at the reading before."),
    "signal.rank.level": N_(
        "Over all its readings, this home used %(litres)s litres a day. A typical home used %(town_litres)s."
    ),
    "signal.rank.long_unread": N_("The last reading was on %(read_at)s."),
    "signal.rank.like_frauds": N_(
        "Of the %(homes)s inspected homes whose histories score most like this one's, %(frauds)s were frauds. Of all "
        "%(all_homes)s inspected homes, %(all_frauds)s were."
    ),
    "signal.rank.idle_bills": N_("In %(idle)s of its %(bills)s billing periods, the meter did not move."),
    "signal.rank.uneven": N_(
        "Use has been uneven: from %(lowest_litres)s to %(highest_litres)s litres a day, over %(bills)s billing "
        "periods."
    ),
}
