from muhur.base.refusals import N_

WORDS = {
    "kind.person.copied": N_("Copy of personal data given"),
    "copy.contents": N_(
        "This is a copy of what we hold about you under one subscription or customer record. records.json has the "
        "records, and the folder files has your photos and documents. Keep it safe: it is not locked with a password."
    ),
    "copy.units": N_(
        "Times are in UTC, or in seconds since 1970. Money is in kuruş, except that the chain's amounts are in its "
        "smallest unit, and a purchase or a service has the amount that we were sent."
    ),
    "copy.withheld": N_(
        "These kinds of record are left out of every copy. This list is the same for everybody, and does not mean "
        "that we have any of them about you."
    ),
    "withheld.visits": N_(
        "Visits that have not been announced, their planning, and findings with no verdict yet. A visit could not "
        "do its work if it were known beforehand."
    ),
    "withheld.cases": N_(
        "Cases, open or closed, and the notes of our staff. Showing them could defeat an investigation."
    ),
    "withheld.checks": N_(
        "Fraud rules and what they decided, risk ratings, blocks, rankings, and the checks of photos and documents. "
        "They would show how to avoid the checks."
    ),
    "withheld.secrets": N_(
        "Sign-in links, sign-ins, keys and card identifiers. Whoever got hold of your copy could misuse them."
    ),
    "withheld.others": N_(
        "The names of our staff, and text from banks and other systems that may name someone else. That is other "
        "people's data."
    ),
    "withheld.ledger": N_("The sealed facts and reasons of decisions. They are in your receipts, with their proof."),
    "withheld.working_copies": N_(
        "Working copies, such as imported files and queues. They repeat these records, often mixed with other people's."
    ),
}
