from muhur.base.refusals import N_

WORDS = {
    "change.draft": N_("Draft"),
    "change.waiting": N_("Waits for approval"),
    "change.applied": N_("Applied"),
    "change.dropped": N_("Dropped"),
    "change.replaced": N_("Replaced"),
    "actor.suggestion": N_("Mühür's suggestion"),
    "actor.default": N_("the default"),
    "actor.command": N_("the command line"),
    "setting.points": N_("Points"),
    "setting.at_least": N_("At least"),
}
